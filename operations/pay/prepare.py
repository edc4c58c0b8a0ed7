"""`pay prepare`: start a run, and reserve its money so that nothing else can pay it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import count

from domain.core import streams
from domain.core.batches import in_batches
from domain.core.calendar import HolidaysCopied
from domain.core.days import Month, Period
from domain.core.messages import Refused, say
from domain.core.progress import Progress, unwatched
from domain.payments import reserving
from domain.payments.runs import MAX_DAYS_AHEAD, RunPrepared, Total
from domain.settlement.booking import Booking
from domain.settlement.decisions import PaidBy, PaymentPrepared
from domain.settlement.payable import PAID_METHODS
from operations.ledger.batches import Group, batches_of_groups, decide
from operations.ledger.ledger import Ledger
from operations.ledger.workers import Workers
from operations.ledger.writer import Decided
from operations.pay.payees import speller
from operations.pay.record import must_be_a_business_day
from operations.pay.runs import step_day
from projections.books.books import BATCH_CONTRACTS, Books
from projections.books.runs import all_runs, run_named
from projections.reports.run_review import Review, review
from store.collector import collector_paused


class _NothingToPay(Exception):
    """Leaves the transaction, so that no run is recorded."""


@dataclass
class _Tally:
    contracts: int = 0
    payees: Counter[PaidBy] = field(default_factory=Counter)
    yen: Counter[PaidBy] = field(default_factory=Counter)
    months: set[Month] = field(default_factory=set)
    plan_ids: set[str] = field(default_factory=set)

    def add(self, other: "_Tally") -> None:
        self.contracts += other.contracts
        self.payees += other.payees
        self.yen += other.yen
        self.months |= other.months
        self.plan_ids |= other.plan_ids

    def count(self, booking: Booking) -> None:
        self.contracts += 1
        self.plan_ids.update(booking.contract.plan_ids)
        for made in booking.decisions:
            if isinstance(made, PaymentPrepared):
                self.payees[made.payment.method] += 1
                self.yen[made.payment.method] += made.payment.amount_yen
                self.months.update(booking.account.lots[number].month for number in made.reserved)

    @property
    def totals(self) -> tuple[Total, ...]:
        methods = (method for method in PAID_METHODS if self.payees[method])
        return tuple(Total(method=each, payees=self.payees[each], amount_yen=self.yen[each]) for each in methods)

    def open_months(self, books: Books, due_through: date) -> tuple[Month, ...]:
        first = books.first_open_month()
        return tuple(
            month
            for month in (first.through(Month.of(due_through)) if first else ())
            if month in self.months
            or any(
                reserving.feeds(books.plans[id], month, due_through=due_through, calendar=books.calendar)
                for id in self.plan_ids
            )
        )


@collector_paused()
def prepare(
    ledger: Ledger,
    paid_on: date,
    *,
    contracts: Collection[str] = (),
    due_through: date | None = None,
    dry_run: bool = False,
    jobs: int = 1,
    progress: Progress = unwatched,
) -> Review:
    """Pay the named contracts, or all. If the review has no totals, nothing was free to pay and no run was recorded."""
    through, only = due_through or paid_on, set(contracts)
    _must_be_near(paid_on, through, ledger.today)
    try:
        with Workers(ledger, jobs) as workers, ledger.writing("pay prepare", dry_run=dry_run) as writer:
            must_be_a_business_day(writer, paid_on)
            for id in sorted(only - writer.contracts(only).keys()):
                writer.contract(id)  # It refuses.
            name, posted_on = _free_name(writer, paid_on), step_day(writer, paid_on)
            run, tally = _Task(name, paid_on, through, posted_on, frozenset(only)), _Tally()
            total = len(only) or writer.count_contracts()
            batches = batches_of_groups(writer, in_batches(sorted(only), BATCH_CONTRACTS) if only else None)
            tasks = (replace(run, groups=groups) for groups in batches)
            for decided, counted, holidays in workers.map(writer, _reserve, tasks):
                writer.record(decided)
                writer.calendar.borrowed |= holidays
                tally.add(counted)
                progress(say("Preparing"), min(tally.contracts, total), total)
            prepared = RunPrepared(
                posted_on=posted_on,
                paid_on=paid_on,
                due_through=through,
                totals=tally.totals,
                open_months=tally.open_months(writer, through),
            )
            writer.append([(streams.RUN + name, prepared)])
            reviewed = review(writer, run_named(writer, name))
            if not prepared.totals:
                raise _NothingToPay
    except _NothingToPay:
        pass
    return reviewed


@dataclass(frozen=True)
class _Task:
    run: str
    paid_on: date
    due_through: date
    posted_on: date
    only: frozenset[str]
    groups: list[Group] = field(default_factory=list)


@collector_paused()
def _reserve(books: Books, task: _Task) -> tuple[Decided, _Tally, dict[int, HolidaysCopied]]:
    """It only reads, so any process can do it."""
    payee_of, tally, on = speller(books), _Tally(), task.posted_on

    def reserve(group: list[Booking]) -> None:
        for booking in group:
            if not task.only or booking.contract.id in task.only:
                reserving.prepare(
                    booking,
                    task.run,
                    paid_on=task.paid_on,
                    due_through=task.due_through,
                    today=books.today,
                    payee_of=payee_of,
                )

    decided = decide(books, task.groups, reserve, posted_on=on, days=Period(on, on), with_personal=True)
    bookings = [booking for group, _ in decided for booking in group]
    for booking in bookings:
        tally.count(booking)
    return Decided.of(bookings), tally, books.calendar.borrowed


def _must_be_near(paid_on: date, due_through: date, today: date) -> None:
    if (last := max(paid_on, due_through)) > (latest := today + timedelta(MAX_DAYS_AHEAD)):
        raise Refused(
            say(
                "{day} is more than {days} days ahead, and a transfer file carries no year. The limit is {latest}.",
                day=last,
                days=MAX_DAYS_AHEAD,
                latest=latest,
            )
        )


def _free_name(books: Books, paid_on: date) -> str:
    taken = {run.name for run in all_runs(books)}
    names = (f"{paid_on}.{number}" if number > 1 else str(paid_on) for number in count(1))
    return next(name for name in names if name not in taken)
