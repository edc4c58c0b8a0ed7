"""`kaitori pay`: money out."""

from datetime import date

from api.cli.frame import argument, command, dry_run, group, output, yes
from api.cli.ledger import ledger_of
from api.cli.session import Session
from api.cli.values import DAY
from domain.messages import say
from kaitori.formats.rows import Rows
from kaitori.paying.recording import record_payments

pay = group("pay", help=say("Pay what is due."), examples=["kaitori pay record 2025-03-19"])


@command(
    "record",
    parent=pay,
    help=say(
        "Record what was due on a past day as paid elsewhere.\n\n"
        "It is a short cut for history. Each contract is paid all that is unpaid and due by that day, unless it is "
        "on hold. Banks must have been open."
    ),
    examples=["kaitori pay record 2025-03-19"],
)
@argument("day", type=DAY, metavar="DATE", help=say("The day of payment."))
@dry_run
@yes
@output()
def record(session: Session, day: date) -> None:
    def run(*, dry_run: bool) -> Rows:
        with session.progress() as progress:
            return record_payments(ledger_of(session), day, dry_run=dry_run, progress=progress)

    if session.asks and (preview := run(dry_run=True)).rows:
        session.preview(preview)
        session.confirm(say("This records them as paid, and cannot be undone."))
    paid = run(dry_run=session.dry_run)
    if paid.rows:
        session.show(paid)
    else:
        session.tell(say("Nothing was due by {day}.", day=day))
    if session.dry_run:
        session.tell(say("This was a dry run. Nothing was changed."))
