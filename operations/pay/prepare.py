"""`pay prepare`: start a run, and reserve its money so that nothing else can pay it."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

from domain.controls.users import Right
from domain.core import streams
from domain.core.batches import in_batches
from domain.core.days import Month
from domain.core.messages import Message, Refused, say
from domain.core.progress import Progress, unwatched
from domain.core.remedies import Setting, do
from domain.payments import reserving
from domain.payments.hindrances import NOT_BOOKED_YET, KeptBack
from domain.payments.runs import MAX_DAYS_AHEAD, Run, RunPrepared, Total
from domain.settlement.booking import Booking
from domain.settlement.decisions import PaidBy, PaymentPrepared
from domain.settlement.payable import PAID_METHODS
from operations.ledger.batches import GroupBatch, batches_of_groups, decide_each, decide_in_batches
from operations.ledger.ledger import Ledger
from operations.ledger.operation import DRY_RUN, operation
from operations.ledger.workers import Workers
from operations.ledger.writer import Decided
from operations.pay.nothing_to_pay import prepared_before, why_nothing
from operations.pay.payees import speller
from operations.pay.record import must_be_a_business_day
from operations.pay.runs import step_day, summary_of
from projections.books.arrears import has_unclosed_corrections
from projections.books.books import BATCH_CONTRACTS, Books
from projections.books.proposals import payees_in_question
from projections.books.runs import all_runs, run_named
from projections.reports.run_review import Review, review
from store.collector import collector_paused


class _NothingToPay(Exception):
    """Leaves the transaction, so that no run is recorded."""


@dataclass
class _Tally:
    payees: Counter[PaidBy] = field(default_factory=Counter)
    yen: Counter[PaidBy] = field(default_factory=Counter)
    months: set[Month] = field(default_factory=set)
    plan_ids: set[str] = field(default_factory=set)
    kept: KeptBack = field(default_factory=Counter)

    def add(self, other: "_Tally") -> None:
        self.payees += other.payees
        self.yen += other.yen
        self.months |= other.months
        self.plan_ids |= other.plan_ids
        self.kept += other.kept

    def count(self, booking: Booking) -> None:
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

    def open_months(self, books: Books, paid_on: date, due_through: date) -> tuple[Month, ...]:
        """Those that are far ahead are not named: nobody waits for their close."""
        first, last_day = books.first_open_month(), min(due_through, paid_on + timedelta(MAX_DAYS_AHEAD))
        return tuple(
            month
            for month in (first.through(Month.of(last_day)) if first else ())
            if month in self.months
            or any(
                reserving.feeds(books.plans[id], month, due_through=due_through, calendar=books.calendar)
                for id in self.plan_ids
            )
        )


@dataclass(frozen=True)
class Prepared:
    run: Run | None
    """None if nothing was free to pay, and so no run was recorded."""
    review: Review
    messages: list[Message]
    earlier: str | None = None
    """The run that holds the money, if this was asked for before."""


@operation("pay prepare", Right.OPERATE)
@collector_paused()
def prepare(
    ledger: Ledger,
    paid_on: date,
    *,
    contracts: Collection[str] = (),
    due_through: date | None = None,
    arrears: bool = False,
    dry_run: bool = False,
    jobs: int = 1,
    progress: Progress = unwatched,
) -> Prepared:
    """Pay the named contracts, or all: what is due by a day, or their arrears on the day of payment."""
    through, only = due_through or paid_on, frozenset(contracts)
    _must_be_near(paid_on, ledger.today)
    if arrears and through != paid_on:
        raise Refused(
            say(
                "A run of arrears pays them as of its own day. Leave out {arrears} or {due_through}.",
                arrears=Setting("arrears"),
                due_through=Setting("due-through"),
            )
        )
    with (
        suppress(_NothingToPay),
        Workers(ledger, jobs) as workers,
        ledger.writing("pay prepare", dry_run=dry_run) as writer,
    ):
        must_be_a_business_day(writer, paid_on)
        for id in sorted(only - writer.contracts(only).keys()):
            writer.contract(id)  # It refuses.
        name, posted_on = _free_name(writer, paid_on), step_day(writer, paid_on)
        batches = (
            _Batch(groups, name, paid_on, through, arrears, posted_on, only)
            for groups in batches_of_groups(writer, in_batches(sorted(only), BATCH_CONTRACTS) if only else None)
        )
        tally, total = _Tally(), len(only) or writer.count_contracts()
        decide_in_batches(
            writer, workers, batches, add=tally.add, progress=progress, task=say("Preparing"), total=total
        )
        prepared = RunPrepared(
            posted_on=posted_on,
            paid_on=paid_on,
            due_through=through,
            totals=tally.totals,
            open_months=tally.open_months(writer, paid_on, through),
            arrears=arrears,
        )
        writer.append([(streams.RUN + name, prepared)])
        reviewed = review(writer, run := run_named(writer, name))
        if not prepared.totals:
            why = list(why_nothing(writer, prepared, only, tally.kept))
            if earlier := prepared_before(writer, prepared, only):
                why.insert(0, say("The run {run} was prepared before, and holds this money.", run=earlier))
            ledger.settle(writer, "pay prepare", dry_run=dry_run)
            raise _NothingToPay
        warnings = [NOT_BOOKED_YET] if arrears and has_unclosed_corrections(writer, only) else []
    if not run.totals:
        return Prepared(None, reviewed, [*reviewed.parts["totals"].notes, *why], earlier)
    if dry_run:
        return Prepared(run, reviewed, [*warnings, DRY_RUN])
    next_step = say("Next, another person runs {pay_approve}.", pay_approve=do("pay approve", name))
    return Prepared(run, reviewed, [summary_of(run), *warnings, next_step])


@dataclass(frozen=True)
class _Batch(GroupBatch):
    run: str
    paid_on: date
    due_through: date
    arrears: bool
    posted_on: date
    only: frozenset[str]

    def decide(self, books: Books) -> tuple[Decided, _Tally]:
        payee_of, tally = speller(books), _Tally()
        in_question = payees_in_question(books, [id for group in self.groups for id in group])

        def reserve(booking: Booking) -> None:
            if not self.only or booking.contract.id in self.only:
                kept = reserving.prepare(
                    booking,
                    self.run,
                    paid_on=self.paid_on,
                    due_through=self.due_through,
                    today=books.today,
                    payee_of=reserving.unless_in_question(payee_of, in_question.get(booking.contract.id, ())),
                    arrears=self.arrears,
                )
                tally.kept.update(kept)

        bookings = decide_each(books, self.groups, reserve, posted_on=self.posted_on, with_personal=True)
        for booking in bookings:
            tally.count(booking)
        return Decided.of(bookings), tally


def _must_be_near(paid_on: date, today: date) -> None:
    if paid_on > (latest := today + timedelta(MAX_DAYS_AHEAD)):
        raise Refused(
            say(
                "{day} is more than {days} days ahead, and a transfer file carries no year. The limit is {latest}.",
                day=paid_on,
                days=MAX_DAYS_AHEAD,
                latest=latest,
            )
        )


def _free_name(books: Books, paid_on: date) -> str:
    taken = {run.name for run in all_runs(books)}
    names = (f"{paid_on}.{number}" if number > 1 else str(paid_on) for number in count(1))
    return next(name for name in names if name not in taken)
