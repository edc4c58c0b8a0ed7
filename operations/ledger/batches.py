"""Run a decision over the whole book: in batches, from lean accounts where they will do."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import TypeVar

from domain.core.batches import in_batches
from domain.core.days import Period
from domain.settlement.account import NeedsHistory
from domain.settlement.booking import Booking, Case
from projections.books.books import HISTORY_BATCH_CONTRACTS, Books
from projections.tables import contracts

T = TypeVar("T")
Group = Sequence[str]
"""Contracts that are decided together, because they share bill accounts. Most are alone."""


def batches_of_groups(books: Books, batches: Iterable[list[str]] | None = None) -> Iterator[list[Group]]:
    """Some batches of contracts, or all, in order. A group comes whole, with the first of its members."""
    groups = contracts.groups(books.scope())
    seen: set[str] = set()
    for ids in books.contract_ids() if batches is None else batches:
        batch: list[Group] = []
        for id in ids:
            if id not in seen:
                seen.update(groups.get(id, ()))
                batch.append(groups.get(id, (id,)))
        yield batch


def decide(
    books: Books,
    groups: list[Group],
    decision: Callable[[list[Booking]], T],
    *,
    posted_on: date,
    days: Period,
    has_older_news: Callable[[Case], bool] = lambda _: False,
    with_personal: bool = False,
) -> Iterator[tuple[list[Booking], T]]:
    """Decide each group from its lean accounts and the meter data of `days` or, where it asks, from everything."""
    case_of = books.lean_cases([id for group in groups for id in group], days, with_personal=with_personal)
    again: list[Group] = []
    for group in groups:
        members = [case for case in map(case_of, group) if case]
        bookings = Booking.of_group(members, books.calendar, posted_on)
        try:
            if any(map(has_older_news, members)):
                raise NeedsHistory
            yield bookings, decision(bookings)
        except NeedsHistory:
            again.append(group)
    for bookings in whole_bookings(books, again, posted_on, with_personal=with_personal):
        yield bookings, decision(bookings)


def whole_bookings(
    books: Books, groups: list[Group], posted_on: date, *, with_personal: bool = False
) -> Iterator[list[Booking]]:
    for some in in_batches(groups, HISTORY_BATCH_CONTRACTS):
        cases = books.whole_cases([id for group in some for id in group], with_personal=with_personal)
        for group in some:
            yield Booking.of_group([cases[id] for id in group if id in cases], books.calendar, posted_on)
