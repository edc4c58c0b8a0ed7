"""`kaitori control`."""

from api.cli.frame import command, group
from api.cli.ledger import ledger_of
from api.cli.session import Session
from domain.core.messages import say
from operations.users.control import control_status, set_control

control = group(
    "control",
    help=say("Make every command need a token, and risky facts wait for a second person."),
    examples=["kaitori control on --token-file admin.token"],
)


@command("on", parent=control, help=say("Turn control on. It needs an admin's token."))
def on(session: Session) -> None:
    session.tell(set_control(ledger_of(session), on=True))


@command("off", parent=control, help=say("Turn control off. It needs an admin's token."))
def off(session: Session) -> None:
    session.tell(set_control(ledger_of(session), on=False))


@command("status", parent=control, help=say("Print whether control is on or off."))
def status(session: Session) -> None:
    session.print("on" if control_status(ledger_of(session)) else "off")
