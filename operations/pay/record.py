"""`pay record`: what was due on a past day was paid elsewhere. A short cut for history."""

from collections import Counter
from datetime import date

from domain.core.days import Period
from domain.core.messages import Refused, say
from domain.core.progress import Progress, unwatched
from domain.core.remedies import do
from domain.settlement.booking import Booking
from domain.settlement.decisions import PaymentMade
from domain.settlement.payable import record_as_paid
from formats.tables.rows import Rows
from operations.ledger.batches import batches_of_groups, decide
from operations.ledger.ledger import Ledger
from operations.users.control import is_controlled
from projections.books.books import Books
from store.collector import collector_paused


def record_payments(ledger: Ledger, paid_on: date, *, dry_run: bool = False, progress: Progress = unwatched) -> Rows:
    if paid_on > ledger.today:
        raise Refused(say("{day} has not come yet.", day=paid_on))
    payees: Counter[str] = Counter()
    paid_yen: Counter[str] = Counter()

    def pay(group: list[Booking]) -> None:
        for booking in group:
            record_as_paid(booking, paid_on)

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
        posted_on, total, done = writer.closes.posting_day(paid_on), writer.count_contracts(), 0
        for groups in batches_of_groups(writer):
            with collector_paused():
                decided = decide(writer, groups, pay, posted_on=posted_on, days=Period(posted_on, posted_on))
                bookings = [booking for group, _ in decided for booking in group]
                writer.book(bookings)
            for made in (made for each in bookings for made in each.decisions if isinstance(made, PaymentMade)):
                payees[made.payment.method] += 1
                paid_yen[made.payment.method] += made.payment.amount_yen
            progress(say("Paying"), done := done + len(bookings), total)
    rows = [(paid_on, method, payees[method], paid_yen[method]) for method in sorted(payees)]
    return Rows(["paid_on", "method", "payees", "amount_yen"], rows, totals=["payees", "amount_yen"])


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
