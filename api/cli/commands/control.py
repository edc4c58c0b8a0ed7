"""`kaitori control`."""

from api.cli.frame import argument, command, group, option
from api.cli.ledger import IDENTIFIER, ledger_of
from api.cli.session import Session
from domain.core.messages import say
from operations.ledger.ledger import Ledger
from operations.users.control import control_status, set_control
from operations.users.joining import join_for_token

control = group(
    "control",
    help=say("Make every command need a token, and risky facts wait for a second person."),
    examples=["kaitori control on --token-file admin.token", "kaitori control on --strict --token-file admin.token"],
)


@command("on", parent=control, help=say("Turn control on. It needs an admin's token."))
@option(
    "--strict",
    is_flag=True,
    help=say("Make every fact, and every change of users or control, wait for a second person."),
)
def on(session: Session, strict: bool) -> None:
    session.tell(*set_control(ledger_of(session), on=True, strict=strict))


@command("off", parent=control, help=say("Turn control off. It needs an admin's token."))
def off(session: Session) -> None:
    session.tell(*set_control(ledger_of(session), on=False))


@command("status", parent=control, help=say("Print whether control is off, on or strict."))
def status(session: Session) -> None:
    session.print(control_status(ledger_of(session)))


@command("join", parent=control, help=say("Join the two halves of your one-time code, and print your API token."))
@argument("name", type=IDENTIFIER, help=say("The user's name."))
@argument("first", help=say("One half of the code"))
@argument("second", help=say("The other half"))
def join(session: Session, name: str, first: str, second: str) -> None:
    session.print(join_for_token(Ledger.at(session.db, ""), name, (first, second)))
