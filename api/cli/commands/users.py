"""`kaitori user` and `kaitori control`."""

import sys
from contextlib import closing
from getpass import getpass
from typing import get_args

from api.cli.commands.serve import DEFAULT_PORT, LOOPBACK
from api.cli.frame import argument, command, group, option, output
from api.cli.ledger import IDENTIFIER, POSITION, ledger_of
from api.cli.session import Session
from api.cli.values import choice
from domain.controls.users import Role
from domain.core.messages import Message, Refused, say
from formats.tables.rows import Rows
from operations.users import passwords, users
from operations.users.control import is_controlled, set_control
from operations.users.server_state import ServerState
from operations.users.sessions import Sessions, issue_link

ROLE = choice(get_args(Role))
who = argument("name", type=IDENTIFIER, help=say("The user's name."))

user = group(
    "user",
    help=say("Add users, and manage their roles, passwords and tokens."),
    examples=["kaitori user add sample-admin --role admin", "kaitori user link sample-admin"],
)
control = group(
    "control",
    help=say("Make every command need a token, and risky facts wait for a second person."),
    examples=["kaitori control on --token-file admin.token"],
)


@command("add", parent=user, help=say("Add a user, and print their API token."))
@who
@option("--role", type=ROLE, required=True, help=say("What the user may do."))
def add(session: Session, name: str, role: Role) -> None:
    ledger = ledger_of(session)
    is_new = not ledger.exists()
    session.print(users.add_user(ledger, name, role))
    if is_new:
        session.tell(say("Created the ledger {ledger}.", ledger=str(ledger.database)))
    session.tell(say("This token is shown only once. For the console, run `kaitori user link {name}`.", name=name))


@command("list", parent=user, help=say("List the users, with the numbers of their tokens."))
@output()
def list_(session: Session) -> None:
    with ledger_of(session).reading() as books:
        everyone = users.users_of(books).by_name.values()
    rows = [
        (
            each.name,
            each.role,
            "active" if each.is_active else "disabled",
            bool(each.password),
            " ".join(map(str, each.tokens)),
        )
        for each in everyone
    ]
    session.show(Rows(["user", "role", "status", "password", "tokens"], rows))


@command("role", parent=user, help=say("Give a user another role, or let a disabled one in again."))
@who
@argument("role", type=ROLE, help=say("What the user may do."))
def role_(session: Session, name: str, role: Role) -> None:
    users.give_role(ledger_of(session), name, role)
    session.tell(say("{name} now has the role {role}.", name=name, role=role))


@command("disable", parent=user, help=say("Shut a user out: their password, tokens and sessions all end."))
@who
def disable(session: Session, name: str) -> None:
    users.disable(ledger_of(session), name)
    session.tell(say("{name} is disabled.", name=name))


@command("token", parent=user, help=say("Print a new API token for a user."))
@who
def token(session: Session, name: str) -> None:
    session.print(users.issue_token(ledger_of(session), name))


@command("revoke", parent=user, help=say("Revoke one of a user's tokens, or all of them."))
@who
@argument("number", type=POSITION, required=False, help=say("The token's number, as `kaitori user list` shows it."))
def revoke(session: Session, name: str, number: int | None) -> None:
    session.tell(say("Tokens revoked: {count}.", count=users.revoke(ledger_of(session), name, number)))


@command("password", parent=user, help=say("Set a user's password, from a prompt or from standard input."))
@who
def password(session: Session, name: str) -> None:
    ledger = ledger_of(session)
    with ledger.reading() as books:
        users.active_user(users.users_of(books), name)
    if sys.stdin.isatty():
        typed = _asked(session, say("New password"))
        if typed != _asked(session, say("New password again")):
            raise Refused(say("The two passwords differ."))
    else:
        typed = sys.stdin.readline(passwords.MOST_CHARACTERS + 1).rstrip("\r\n")
    passwords.set_password(ledger, name, typed)
    session.tell(say("The password is set, and earlier sessions have ended."))


def _asked(session: Session, prompt: Message) -> str:
    try:
        return getpass(f"{session.text(prompt)}: ")
    except EOFError:
        raise Refused(say("Cancelled. Nothing was changed.")) from None


@command("link", parent=user, help=say("Print a link that logs a user in once, within an hour."))
@who
@option("--url", default=f"http://{LOOPBACK}:{DEFAULT_PORT}", metavar="URL", help=say("The console's address."))
def link(session: Session, name: str, url: str) -> None:
    ledger = ledger_of(session)
    with ledger.reading() as books:  # So that no server_state is made beside a missing ledger.
        users.active_user(users.users_of(books), name)
    with closing(ServerState(ledger.database)) as server_state:
        session.print(url.rstrip("/") + issue_link(ledger, Sessions(server_state), name))


@command("on", parent=control, help=say("Turn control on. It needs an admin's token."))
def on(session: Session) -> None:
    set_control(ledger_of(session), on=True)
    session.tell(say("Control is on."))


@command("off", parent=control, help=say("Turn control off. It needs an admin's token."))
def off(session: Session) -> None:
    set_control(ledger_of(session), on=False)
    session.tell(say("Control is off."))


@command("status", parent=control, help=say("Print whether control is on or off."))
def status(session: Session) -> None:
    with ledger_of(session).reading() as books:
        session.print("on" if is_controlled(books) else "off")
