"""`pay record`: what was due on a past day was paid elsewhere. A short cut for history."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from domain.controls.users import Right
from domain.core.messages import Message, Refused, say
from domain.core.progress import Progress, unwatched
from domain.core.remedies import do
from domain.settlement.decisions import PaymentMade
from domain.settlement.payable import record_as_paid
from formats.tables.rows import Rows
from operations.ledger.batches import GroupBatch, batches_of_groups, decide_each, decide_in_batches
from operations.ledger.ledger import Ledger
from operations.ledger.operation import DRY_RUN, operation
from operations.ledger.workers import Workers
from operations.ledger.writer import Decided
from operations.users.control import is_controlled
from projections.books.books import Books

Tally = Counter[tuple[str, str]]
"""By method and column."""
FIGURES = ["payees", "amount_yen"]


@dataclass(frozen=True)
class Recorded:
    rows: Rows
    messages: list[Message]


@operation("pay record", Right.OPERATE)
def record_payments(
    ledger: Ledger, paid_on: date, *, dry_run: bool = False, progress: Progress = unwatched
) -> Recorded:
    if paid_on > ledger.today:
        raise Refused(say("{day} has not come yet.", day=paid_on))
    tally: Tally = Counter()
    with ledger.writing("pay record", dry_run=dry_run) as writer:
        if is_controlled(writer):
            raise Refused(
                say(
                    "In a controlled ledger, a payment with no bank line needs a second person. Use "
                    "{import_payments}, and have it approved.",
                    import_payments=do("import payments"),
                )
            )
        must_be_a_business_day(writer, paid_on)
        posted_on, total = writer.closes.posting_day(paid_on), writer.count_contracts()
        batches = (_Batch(groups, paid_on, posted_on) for groups in batches_of_groups(writer))
        workers = Workers(ledger, jobs=1)
        decide_in_batches(
            writer, workers, batches, add=tally.update, progress=progress, task=say("Paying"), total=total
        )
    methods = sorted({method for method, _ in tally})
    rows = [(paid_on, method, tally[method, "payees"], tally[method, "amount_yen"]) for method in methods]
    messages = [] if rows else [say("Nothing was due by {day}.", day=paid_on)]
    if dry_run:
        messages.append(DRY_RUN)
    return Recorded(Rows(["paid_on", "method", *FIGURES], rows, totals=FIGURES), messages)


@dataclass(frozen=True)
class _Batch(GroupBatch):
    paid_on: date
    posted_on: date

    def decide(self, books: Books) -> tuple[Decided, Tally]:
        bookings = decide_each(
            books, self.groups, lambda each: record_as_paid(each, self.paid_on), posted_on=self.posted_on
        )
        tally: Tally = Counter()
        for made in (made for each in bookings for made in each.decisions if isinstance(made, PaymentMade)):
            tally[made.payment.method, "payees"] += 1
            tally[made.payment.method, "amount_yen"] += made.payment.amount_yen
        return Decided.of(bookings), tally


def must_be_a_business_day(books: Books, day: date) -> None:
    if not books.calendar.is_business_day(day):
        raise Refused(
            say(
                "Banks are closed on {day}. They are open on {before} and {after}.",
                day=day,
                before=books.calendar.business_day(day, "earlier"),
                after=books.calendar.business_day(day, "later"),
            )
        )
