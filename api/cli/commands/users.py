"""`kaitori user`."""

import sys
from getpass import getpass
from typing import get_args

from api.cli.commands.serve import DEFAULT_PORT, LOOPBACK
from api.cli.frame import argument, command, group, option, output
from api.cli.ledger import IDENTIFIER, POSITION, ledger_of
from api.cli.session import Session
from api.cli.values import choice, integer
from domain.controls.users import Role, User
from domain.core.days import JAPAN
from domain.core.messages import Message, Refused, say
from formats.tables.rows import Rows
from operations.users import identities, passwords, second_factor, users
from operations.users.sessions import issue_link

ROLE = choice(get_args(Role))
who = argument("name", type=IDENTIFIER, help=say("The user's name."))
lasting = option(
    "--days",
    type=integer(1, users.MAX_TOKEN_DAYS),
    help=say("The token expires after this many days. The default is never."),
)

user = group(
    "user",
    help=say("Add users, and manage their roles, passwords and tokens."),
    examples=["kaitori user add sample-admin --role admin", "kaitori user link sample-admin"],
)


@command("add", parent=user, help=say("Add a user, and print their API token."))
@who
@option("--role", type=ROLE, required=True, help=say("What the user may do."))
@lasting
def add(session: Session, name: str, role: Role, days: int | None) -> None:
    ledger = ledger_of(session)
    is_new = not ledger.exists()
    session.print(users.add_user(ledger, name, role, days=days))
    if is_new:
        session.tell(say("Created the ledger {ledger}.", ledger=str(ledger.database)))
    session.tell(say("This token is shown only once. For the console, run `kaitori user link {name}`.", name=name))


@command("list", parent=user, help=say("List the users, with the numbers of their tokens."))
@output()
def list_(session: Session) -> None:
    rows = []
    for each in users.list_users(ledger_of(session)).by_name.values():
        status = "active" if each.is_active else "disabled"
        tokens = (" ".join(map(str, each.tokens)), _expiries(each))
        identity = (each.identity.email or each.identity.subject) if each.identity else None
        rows.append((each.name, each.role, status, bool(each.password), *tokens, bool(each.second_factor), identity))
    session.show(
        Rows(["user", "role", "status", "password", "tokens", "expires_at", "second_factor", "identity"], rows)
    )


def _expiries(user: User) -> str:
    """Such as `4=2030-01-31T09:00+09:00`, for each token that has one."""
    times = ((token, user.expiries[token].astimezone(JAPAN)) for token in user.tokens if token in user.expiries)
    return " ".join(f"{token}={time.isoformat(timespec='minutes')}" for token, time in times)


@command("role", parent=user, help=say("Give a user another role, or let a disabled one in again."))
@who
@argument("role", type=ROLE, help=say("What the user may do."))
def role_(session: Session, name: str, role: Role) -> None:
    session.tell(users.give_role(ledger_of(session), name, role))


@command("disable", parent=user, help=say("Shut a user out: their password, tokens and sessions all end."))
@who
def disable(session: Session, name: str) -> None:
    session.tell(users.disable(ledger_of(session), name))


@command("token", parent=user, help=say("Print a new API token for a user."))
@who
@lasting
def token(session: Session, name: str, days: int | None) -> None:
    session.print(users.issue_token(ledger_of(session), name, days=days))


@command("revoke", parent=user, help=say("Revoke one of a user's tokens, or all of them."))
@who
@argument("number", type=POSITION, required=False, help=say("The token's number, as `kaitori user list` shows it."))
def revoke(session: Session, name: str, number: int | None) -> None:
    session.tell(users.revoke(ledger_of(session), name, number))


@command("password", parent=user, help=say("Set a user's password, from a prompt or from standard input."))
@who
def password(session: Session, name: str) -> None:
    ledger = ledger_of(session)
    users.account_of(ledger, name)  # Any refusal comes before the prompt.
    if sys.stdin.isatty():
        typed, again = _asked(session, say("New password")), _asked(session, say("New password again"))
    else:
        typed = again = sys.stdin.readline(passwords.MOST_CHARACTERS + 1).rstrip("\r\n")
    session.tell(passwords.set_password(ledger, name, typed, again=again))


def _asked(session: Session, prompt: Message) -> str:
    try:
        return getpass(f"{session.text(prompt)}: ")
    except EOFError:
        raise Refused(say("Cancelled. Nothing was changed.")) from None


@command("link", parent=user, help=say("Print a link that logs a user in once, within an hour."))
@who
@option("--url", default=f"http://{LOOPBACK}:{DEFAULT_PORT}", metavar="URL", help=say("The console's address."))
def link(session: Session, name: str, url: str) -> None:
    session.print(url.rstrip("/") + issue_link(ledger_of(session), name))


@command(
    "enrol", parent=user, help=say("Set up your second factor: print a key, ask for a code, and print recovery codes.")
)
@who
def enrol(session: Session, name: str) -> None:
    ledger, key = ledger_of(session), second_factor.new_key()
    holder, _ = users.account_of(ledger, name)
    session.tell(say("Type this key into an authenticator app: {key}", key=key))
    code = _asked(session, say("Code from your authenticator app")) if sys.stdin.isatty() else sys.stdin.readline(100)
    session.print("\n".join(second_factor.enrol(ledger, holder.name, key, code)))
    session.tell(second_factor.KEEP_CODES)


@command("reset-factor", parent=user, help=say("Remove the second factor of a user who has lost it."))
@who
def reset_factor(session: Session, name: str) -> None:
    session.tell(second_factor.reset(ledger_of(session), name))


@command("require-factor", parent=user, help=say("Require a second factor of every login with a password or a link."))
@option("--off", is_flag=True, help=say("Make it optional again."))
def require_factor(session: Session, off: bool) -> None:
    session.tell(second_factor.require(ledger_of(session), on=not off))


@command("bind", parent=user, help=say("Say who a user is at an OpenID Connect provider."))
@who
@option("--issuer", required=True, metavar="ISSUER_URL", help=say("The provider, as `kaitori serve --oidc` names it."))
@option("--email", help=say("Verified e-mail address"))
@option("--subject", help=say("Or the subject (sub)"))
def bind(session: Session, name: str, issuer: str, email: str | None, subject: str | None) -> None:
    session.tell(identities.bind(ledger_of(session), name, issuer, subject=subject, email=email))


@command("unbind", parent=user, help=say("Forget who a user is at the provider."))
@who
def unbind(session: Session, name: str) -> None:
    session.tell(identities.unbind(ledger_of(session), name))
