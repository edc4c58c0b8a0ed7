"""`replay`: what stands booked, beside what other facts or other terms would give."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from domain.controls.users import Right
from domain.core.days import ALWAYS, Month, Period
from domain.core.messages import Message, Refused, say
from domain.core.progress import Progress, unwatched
from domain.pricing.charge import Charge
from domain.pricing.price import Sources
from domain.terms.plan import Plan, PlanFile, Plans
from domain.whatif.replay import Cause, Key, OtherTerms, Reason, Replay, Replayed, amount_yen, keyed, net_yen
from formats.tables.rows import Cell, Rows
from operations.ledger.ledger import Ledger
from operations.ledger.operation import Lookup
from operations.ledger.workers import Workers
from projections.books.books import HISTORY_BATCH_CONTRACTS, Books
from projections.books.view import Question, View
from store.collector import collector_paused

of_one_contract = Lookup("replay", (Right.READ_CONTRACT,))
of_the_book = Lookup("replay --all", (Right.READ_BOOK,))


@dataclass(frozen=True)
class WhatIf:
    """With no contract, it asks about the whole book."""

    contract_id: str | None = None
    known_at: int | datetime | None = None
    terms_of: date | None = None
    plan: str | PlanFile | None = None
    """A plan's name, or a draft."""
    first_month: Month | None = None
    last_month: Month | None = None

    @property
    def lookup(self) -> Lookup:
        return of_one_contract if self.contract_id else of_the_book

    @property
    def question(self) -> Question:
        return Question(self.contract_id, None, self.known_at, self.first_month, self.last_month)

    @property
    def has_other_terms(self) -> bool:
        return bool(self.terms_of or self.plan)

    @property
    def is_side_by_side(self) -> bool:
        return self.has_other_terms and self.known_at is not None


class ReplayRow(NamedTuple):
    """One period. Its figures are None where it cannot be priced."""

    contract_id: str
    month: Month
    period_start: date
    booked_yen: int
    replayed_yen: int | None
    difference_yen: int | None
    cause: Cause
    detail: Message | None
    plan: str
    net_difference_yen: int | None
    """After the generator-side charge and the paper fee, which never reach the household."""
    known_then_yen: int | None
    """From the facts known then, under the contract's own terms."""
    other_terms_yen: int | None
    """From today's facts, under the other terms."""


SUMMED = ("booked_yen", "replayed_yen", "difference_yen", "net_difference_yen")
SIDES = ("known_then_yen", "other_terms_yen")


class ReplayResult:
    """Its rows stream from the books' transaction. Read them inside it, and the totals after them."""

    def __init__(self, periods: Iterable[ReplayRow], *, side_by_side: bool) -> None:
        self._periods = periods
        self._columns = ReplayRow._fields if side_by_side else ReplayRow._fields[: -len(SIDES)]
        self._summed = SUMMED + SIDES if side_by_side else SUMMED
        self._by_plan: dict[str, dict[str, int]] = {}

    @property
    def rows(self) -> Rows:
        return Rows(self._columns, map(self._counted, self._periods), totals=self._summed)

    @property
    def totals(self) -> Rows:
        columns = ["periods", "unpriced", *self._summed]
        rows: list[list[Cell]] = [[plan, *sums.values()] for plan, sums in sorted(self._by_plan.items())]
        notes = []
        if unpriced := sum(sums["unpriced"] for sums in self._by_plan.values()):
            notes.append(say("Periods that could not be priced, and count only as booked: {count:,}.", count=unpriced))
        return Rows(["plan", *columns], rows, say("Totals by plan"), columns, notes)

    def _counted(self, period: ReplayRow) -> tuple[Cell, ...]:
        figures = {"periods": 1, "unpriced": period.replayed_yen is None}
        sums = self._by_plan.setdefault(period.plan, {})
        for name, figure in (figures | {name: getattr(period, name) for name in self._summed}).items():
            sums[name] = sums.get(name, 0) + (figure or 0)
        return period[: len(self._columns)]


@contextmanager
def run_replay(
    ledger: Ledger, what_if: WhatIf, *, jobs: int, scheduler: str | None, progress: Progress
) -> Iterator[ReplayResult]:
    """One contract is not worth another process."""
    what_if.lookup.check(ledger)
    workers = Workers(ledger, 1) if what_if.contract_id else Workers(ledger, jobs, scheduler)
    with workers, ledger.reading() as books:
        yield replay(books, what_if, workers=workers, progress=progress)


def replay(
    books: Books, what_if: WhatIf, *, workers: Workers | None = None, progress: Progress = unwatched
) -> ReplayResult:
    then = View.of(books, what_if.question).books
    _other_terms(what_if, then, books)  # An unknown plan is refused before the first row.

    def periods() -> Iterator[ReplayRow]:
        id = what_if.contract_id
        batches = [[id]] if id else books.contract_ids(HISTORY_BATCH_CONTRACTS)
        now, total, done = books.store.position, 1 if id else books.count_contracts(), 0
        tasks = (_Task(what_if, ids, now, then.store.known_at) for ids in batches)
        for found in workers.map(books, _batch, tasks) if workers else (_batch(books, task) for task in tasks):
            yield from found
            progress(say("Replaying"), done := min(done + HISTORY_BATCH_CONTRACTS, total), total)

    return ReplayResult(periods(), side_by_side=what_if.is_side_by_side)


def _other_terms(what_if: WhatIf, then: Books, now: Books) -> Plans:
    if isinstance(what_if.plan, str):
        plan = then.plans.find(what_if.plan) or now.plans.find(what_if.plan)
        if plan is None:
            names = [each.id for each in now.all_plans()]
            raise Refused(say("There is no plan {plan}. Write one of {names}.", plan=what_if.plan, names=names))
    else:
        plan = Plan.of_file(what_if.plan) if what_if.plan else None
    return OtherTerms(plan, what_if.terms_of).plans(then.plans)


@dataclass(frozen=True)
class _Task:
    what_if: WhatIf
    ids: list[str]
    now: int
    """So that another process sees the same ledger, whoever writes meanwhile."""
    then: int | None


def _batch(books: Books, task: _Task) -> list[ReplayRow]:
    with collector_paused():
        batch = _Batch(books.known_at(task.now), task)
        return [period for id in task.ids for period in batch.compare(id)]


class _Batch:
    def __init__(self, now: Books, task: _Task) -> None:
        then = now if task.then is None else now.known_at(task.then)
        self._what_if = task.what_if
        self._through = now.closes.through
        self._accounts = now.whole_accounts(task.ids)
        self._now = sources_of(now, task.ids)
        self._then = self._now if then is now else sources_of(then, task.ids)
        self._terms_now = _other_terms(task.what_if, now, now)
        self._terms_then = _other_terms(task.what_if, then, now)
        self._not_a_contracts_fault: tuple[type[Exception], ...] = (Refused, MemoryError, *now.database_errors)

    def compare(self, id: str) -> list[ReplayRow]:
        booked = keyed(each.charge for each in self._accounts[id].whole.charges.values())
        try:
            return list(self._compare(id, booked))
        except self._not_a_contracts_fault:
            raise
        except Exception as error:  # One bad contract never stops the others.
            cause = f"{type(error).__name__}: {error}"
            detail = say("The contract could not be priced: {error}", error=cause)
            failed = Replayed(None, Reason("unpriced", detail))
            return [_row(id, booked[key], booked[key], failed) for key in self._asked_for(booked)]

    def _compare(self, id: str, booked: dict[Key, Charge]) -> Iterator[ReplayRow]:
        what_if = self._what_if
        then = self._replay(id, self._then)
        known = then.charges | booked
        standing = {key: booked.get(key) for key in self._asked_for(known)}
        own = {key: then.under_own_terms(key, charge) for key, charge in standing.items()}
        replayed = then.under(self._terms_then, what_if.terms_of, standing) if what_if.has_other_terms else own
        today = {}
        if what_if.is_side_by_side:
            today = self._replay(id, self._now).under(self._terms_now, what_if.terms_of, standing)
        for key, charge in standing.items():
            row = _row(id, known[key], charge, replayed[key])
            if today:
                row = row._replace(known_then_yen=own[key].amount_yen, other_terms_yen=today[key].amount_yen)
            yield row

    def _replay(self, id: str, sources: dict[str, Sources]) -> Replay:
        meters = (each[id].meter for each in (self._now, self._then) if id in each)
        positions = {position for meter in meters for position in meter.facts.recorded}
        return Replay(sources.get(id), through=self._through, meter_positions=positions)

    def _asked_for(self, keys: Iterable[Key]) -> list[Key]:
        question = self._what_if.question
        return sorted(key for key in keys if question.covers(key[0]))


def sources_of(books: Books, ids: list[str], days: Period = ALWAYS) -> dict[str, Sources]:
    return {each.contract.id: each for each in books.sources(books.contracts(ids).values(), days)}


def _row(id: str, period: Charge, booked: Charge | None, replayed: Replayed) -> ReplayRow:
    booked_yen, yen = amount_yen(booked), replayed.amount_yen
    difference_yen = None if yen is None else yen - booked_yen
    net = None if yen is None else net_yen(replayed.charge) - net_yen(booked)
    cause, detail = replayed.reason
    return ReplayRow(
        id, period.month, period.first, booked_yen, yen, difference_yen, cause, detail, period.plan, net, None, None
    )
