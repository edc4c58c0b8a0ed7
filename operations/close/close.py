"""`close`: each open month in turn, one transaction a month. domain/settlement/close.py settles each contract."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date

from domain.controls.users import Right
from domain.core import streams
from domain.core.days import DAY, Month, Period
from domain.core.messages import Refused, say
from domain.core.progress import Progress, unwatched
from domain.pricing.price import Priced
from domain.pricing.problems import Problem
from domain.settlement import accrual
from domain.settlement.booking import Booking, Case
from domain.settlement.charging import first_day_needed
from domain.settlement.close import close_group
from domain.settlement.closes import Close, Closed
from operations.close.summary import Summary, Tally
from operations.ledger.batches import (
    GroupBatch,
    batches_of_groups,
    decide_groups,
    decide_in_batches,
    is_a_contracts_fault,
    whole_bookings,
)
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.ledger.workers import Workers
from operations.ledger.writer import Decided, Writer
from projections.books.books import Books, contracts_reading
from store.collector import collector_paused
from store.tables import log


@operation("close", Right.OPERATE)
def close(
    ledger: Ledger,
    until: Month | date,
    *,
    dry_run: bool = False,
    reprice: bool = False,
    accrue: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = unwatched,
) -> Summary:
    """Close every open month up to one or, given a day, those before it and then that month up to the day."""
    if isinstance(until, Month) and until.days.last >= ledger.today:
        raise Refused(say("{month} has not ended. An interim close takes a day instead.", month=until))
    if isinstance(until, date) and until > ledger.today:
        raise Refused(say("{day} has not come yet.", day=until))
    if isinstance(until, date) and accrue:
        raise Refused(say("An accrual is booked at a month's end, and {day} is a day. Name a month.", day=until))
    summary = Summary(until, dry_run=dry_run, reprices=reprice, accrues=accrue)
    workers = Workers(ledger, jobs, scheduler)
    with ExitStack() as stack:
        # A dry run keeps all its months in one transaction, which other processes could not see.
        trial = stack.enter_context(ledger.transaction(dry_run=True)) if dry_run else None
        if not dry_run:
            stack.enter_context(workers)
        while True:
            with ledger.writing("close", within=trial) as writer:
                step = _next_close(writer, until, reprice=reprice)
                if step:
                    _close(writer, step, workers, summary, progress)
                if step is None or step.interim or step.month == until:
                    summary.finish(writer)
                    return summary


def _next_close(books: Books, until: Month | date, *, reprice: bool) -> Close | None:
    target = until if isinstance(until, Month) else Month.of(until)
    closes = books.closes
    if closes.last_month and target <= closes.last_month:
        return None
    month = min(books.first_open_month() or target, target)
    if isinstance(until, Month) or month < target:
        return Close(month.days.last, interim=False, earlier=closes, reprice=reprice)
    if until < closes.through:
        raise Refused(say("An interim close has already reached {day}. Choose that day or later.", day=closes.through))
    return Close(until, interim=True, earlier=closes, reprice=reprice)


@collector_paused()
def _close(writer: Writer, step: Close, workers: Workers, summary: Summary, progress: Progress) -> None:
    news = _with_older_news(writer, step)
    batches = (
        _Batch(groups, step, frozenset(id for group in groups for id in group if id in news), summary.accrues)
        for groups in batches_of_groups(writer)
    )
    task, total = say("Closing {month}", month=step.month), writer.count_contracts()
    decide_in_batches(writer, workers, batches, add=summary.figures.add, progress=progress, task=task, total=total)
    for plan, amount_yen in summary.figures.accrued_yen(step.month).items():
        entry = accrual.accrual(plan=plan, amount_yen=amount_yen, month_end=step.through)
        [booked] = writer.append([(streams.ENTRIES, entry)])
        writer.append([(streams.ENTRIES, accrual.reversal(booked))])
    repeats_an_interim = step.interim and step.through == step.earlier.through
    if writer.has_written or not repeats_an_interim:
        writer.append([(streams.CLOSES, Closed(through=step.through, interim=step.interim))])
        summary.closed.append(step.through if step.interim else step.month)
        writer.reached = say("The ledger is closed through {until}.", until=summary.closed[-1])


def _with_older_news(books: Books, step: Close) -> set[str]:
    """The contracts with new facts about days that a lean load leaves out. They are found once for the whole book."""
    is_old = log.c.last_day < first_day_needed(step).isoformat()
    names = books.store.streams_with(is_old, after=step.earlier.position)
    return {id for id, _ in contracts_reading(books, names)}


@dataclass(frozen=True)
class _Batch(GroupBatch):
    close: Close
    older_news: frozenset[str]
    """Those of its contracts that have any."""
    accrues: bool

    def has_older_news(self, case: Case) -> bool:
        return case.sources.contract.id in self.older_news

    def decide(self, books: Books) -> tuple[Decided, Tally]:
        figures = Tally()

        def bookings() -> Iterator[Booking]:
            for booking, priced in _settle(books, self):
                figures.count(booking, priced, self.close)
                if self.accrues:
                    figures.count_accrual(self.close.month, _estimate(books, booking, self.close))
                yield booking

        return Decided.of(bookings()), figures


def _estimate(books: Books, booking: Booking, step: Close) -> list[tuple[str, int | None]]:
    try:
        return accrual.estimate(booking.case.sources, booking.account, step)
    except Exception as error:  # One bad contract never stops a close. The summary counts it as not accrued.
        if not is_a_contracts_fault(books, error):
            raise
        return [(booking.contract.plan_on(step.through).id, None)]


def _settle(books: Books, batch: _Batch) -> Iterator[tuple[Booking, list[Priced]]]:
    step = batch.close

    def attempt(group: list[Booking]) -> list[list[Priced]] | Exception:
        try:
            return close_group(group, step)
        except Exception as error:  # One bad contract never stops a close.
            if not is_a_contracts_fault(books, error):
                raise
            return error

    days = Period(first_day_needed(step), step.through + DAY)
    for group, outcome in decide_groups(
        books, batch.groups, attempt, posted_on=step.through, days=days, has_older_news=batch.has_older_news
    ):
        if not isinstance(outcome, Exception):
            yield from zip(group, outcome, strict=True)
            continue
        # What was half decided is dropped, and the exception is booked on fresh accounts.
        failed = Problem.of("failed", step.month, step.month.days, error=f"{type(outcome).__name__}: {outcome}")
        for booking in next(whole_bookings(books, [[each.contract.id for each in group]], step.through)):
            booking.set_problems([failed], lambda problem: problem.kind == "failed")
            yield booking, []
