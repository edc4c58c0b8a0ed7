"""`kaitori dispute`: a household contests its money."""

from datetime import date, datetime

from api.cli.frame import argument, command, group, option, output
from api.cli.ledger import IDENTIFIER, POSITION, REASON, ledger_of, moment
from api.cli.session import Session
from api.cli.values import DAY, MONTH, ValueType
from domain.core.days import Month
from domain.core.messages import say
from formats import cells
from operations.households.disputes import DisputeState, list_disputes, note_dispute, open_dispute, settle_dispute
from projections.books.view import Question
from projections.reports.disputes import disputes

dispute = group(
    "dispute",
    help=say("Record a household's dispute. While it is open, the disputed refund is not taken."),
    examples=['kaitori dispute open T-001 --reason "doubts the corrected reading"', "kaitori dispute list"],
)
contract = argument("contract", type=IDENTIFIER, help=say("The contract's id."))
reason = option("--reason", type=REASON, required=True, help=say("Why, in your own words."))
on = option("--on", type=DAY, help=say("The day. The default is today."))


@command(
    "open",
    parent=dispute,
    help=say(
        "Open a dispute.\n\n"
        "From now until it is settled, what the household was overpaid is not taken from its other charges. Fees and "
        "set-offs still are."
    ),
    examples=['kaitori dispute open T-001 --month 2024-07 --yen 1100 --reason "doubts the corrected reading"'],
)
@contract
@reason
@option("--month", type=MONTH, help=say("The billing month that it is about."))
@option("--yen", type=ValueType("YEN", cells.positive_yen), help=say("The most to hold back. The default is all."))
@on
def open_(session: Session, contract: str, reason: str, month: Month | None, yen: int | None, on: date | None) -> None:
    _tell(session, open_dispute(ledger_of(session), contract, reason=reason, month=month, yen=yen, on=on))


@command(
    "note",
    parent=dispute,
    help=say("Add a note to the open dispute. `kaitori history` shows them all."),
    examples=['kaitori dispute note T-001 "asked the grid operator for the meter log"'],
)
@contract
@argument("text", type=ValueType("TEXT", REASON.parse), help=say("What was said or done."))
@on
def note(session: Session, contract: str, text: str, on: date | None) -> None:
    _tell(session, note_dispute(ledger_of(session), contract, text=text, on=on))


@command(
    "settle",
    parent=dispute,
    help=say(
        "Settle the open dispute. The next close or payment run takes what is left of the refund due.\n\n"
        "This moves no money. If the household was right, first correct the fact or give `kaitori goodwill`."
    ),
    examples=['kaitori dispute settle T-001 --reason "met halfway" --with 5123'],
)
@contract
@reason
@option("--with", "fact", type=POSITION, help=say("The correction or the goodwill that settles it."))
@on
def settle(session: Session, contract: str, reason: str, fact: int | None, on: date | None) -> None:
    _tell(session, settle_dispute(ledger_of(session), contract, reason=reason, fact=fact, on=on))


@command("list", parent=dispute, help=say("List the open disputes."), examples=["kaitori dispute list --all"])
@option("--contract", type=IDENTIFIER, help=say("The contract's id."))
@option("--all", "settled_too", is_flag=True, help=say("List those that were settled, too."))
@moment
@output()
def list_(
    session: Session, contract: str | None, settled_too: bool, as_of: date | None, known_at: int | datetime | None
) -> None:
    with list_disputes(ledger_of(session), Question(contract, as_of, known_at)) as view:
        session.show(disputes(view, open_only=not settled_too))


def _tell(session: Session, state: DisputeState) -> None:
    *notes, summary = state.messages
    session.tell(*notes)
    session.print(summary)
