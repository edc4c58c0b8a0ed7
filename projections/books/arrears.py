"""Finding arrears. Most are lots whose due date has come, which the database adds up; the rule decides the rest."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Subquery, or_, select, tuple_, union_all

from domain.contracts import lifecycle
from domain.core import streams
from domain.core.batches import in_batches
from domain.core.days import ALWAYS, FIRST_DAY, LAST_DAY, Period
from domain.core.events import Entry, Voided
from domain.settlement import decisions as d
from domain.settlement.account import Account, History
from domain.settlement.booking import Booking, Case
from domain.settlement.due_dates import last_doubtful_cycle
from projections.books.books import HISTORY_BATCH_CONTRACTS, Books, contracts_reading
from projections.tables.base import Scope, total
from projections.tables.charges import charges
from projections.tables.journal import journal
from projections.tables.lots import lot_moves
from store.tables import log

ROUTINE: tuple[d.Kind, ...] = (
    *("charge", "adjustment", "opening", "paper_fee", "service_fee", "grid_charge"),
    *("transfer", "transfer_fee", "gift_card", "bill_credit"),
)
"""While a contract has no other entries, each of its lots is first due with its period."""


def with_arrears(books: Books, scope: Scope, day: date) -> list[str]:
    """The contracts that may have any, in order."""
    unpaid = _unpaid(scope)
    return _contracts(scope, unpaid, or_(unpaid.c.due_on <= day.isoformat(), _is_unusual(books, scope, unpaid, day)))


def unusual(books: Books, scope: Scope, day: date) -> list[str]:
    """The few contracts whose arrears may be other than what their due dates say, or may have come back."""
    unpaid = _unpaid(scope)
    return _contracts(scope, unpaid, _is_unusual(books, scope, unpaid, day))


def due_yen_of_others(books: Books, scope: Scope, day: date, ids: Collection[str]) -> int:
    c = _unpaid(scope).c
    query = select(total(c.yen)).where(c.due_on <= day.isoformat(), c.contract_id.not_in(books.listed(ids)))
    return scope.connection.scalar(query) or 0


def _unpaid(scope: Scope) -> Subquery:
    c = lot_moves.c
    by, yen = (c.contract_id, c.month, c.due_on), total(c.yen)
    dated = select(*by, yen.label("yen")).where(c.due_on.is_not(None), *scope.limits(lot_moves))
    return dated.group_by(*by).having(yen > 0).subquery()


def _contracts(scope: Scope, unpaid: Subquery, where: ColumnElement[bool]) -> list[str]:
    id = unpaid.c.contract_id
    return list(scope.connection.scalars(select(id).where(where).distinct().order_by(id)))


def _is_unusual(books: Books, scope: Scope, unpaid: Subquery, day: date) -> ColumnElement[bool]:
    c, until = unpaid.c, day.isoformat()
    eventful = select(journal.c.contract_id).where(journal.c.kind.not_in(ROUTINE), *scope.limits(journal))
    once_due = union_all(
        select(charges.c.contract_id, charges.c.month).where(charges.c.due_on <= until, *scope.limits(charges)),
        select(lot_moves.c.contract_id, lot_moves.c.month).where(
            lot_moves.c.kind == "rescheduled", lot_moves.c.due_on <= until, *scope.limits(lot_moves)
        ),
    )
    # An end moves due dates, but the tables hear of it only from the next close or run.
    is_an_end = log.c.type.in_([lifecycle.Terminated.stored_as, Voided.stored_as])
    news = books.store.streams_with(is_an_end, log.c.stream.startswith(streams.CONTRACT), after=books.closes.position)
    return or_(
        c.contract_id.in_(eventful),
        c.contract_id.in_(books.listed(map(streams.id_of, news))),
        (c.due_on > until) & tuple_(c.contract_id, c.month).in_(once_due),
    )


def bookings(books: Books, scope: Scope, day: date, ids: Iterable[str]) -> Iterator[Booking]:
    """Whole accounts, with their dates brought up to date as a run would. Nothing posted to them is recorded."""
    for batch in in_batches(ids, HISTORY_BATCH_CONTRACTS):
        accounts = books.store.fold(streams.ACCOUNT, batch, lambda all: _account(all, scope.as_of or LAST_DAY))
        contracts = books.contracts(batch)
        # Only a first cycle's date depends on meter data.
        read = [each for each in contracts.values() if last_doubtful_cycle(each)]
        others = [each for each in contracts.values() if not last_doubtful_cycle(each)]
        loaded = [*books.sources(read, ALWAYS), *books.sources(others, Period(day, day))]
        for sources in sorted(loaded, key=lambda each: each.contract.id):
            [booking] = Booking.of_group([Case(sources, accounts[sources.contract.id], FIRST_DAY)], books.calendar, day)
            booking.bring_dates_up_to_date()
            yield booking


def _account(entries: Iterable[Entry[Any]], as_of: date) -> Account:
    """A run may be posted before the close that booked its money, so up to a day it can take what is not there."""
    account = Account(history=History())
    for event in (entry.event for entry in entries if entry.event.posted_on <= as_of):
        account.apply(event.but(charges=()) if isinstance(event, d.Rescheduled) else event)
    account.lots = {number: lot for number, lot in account.lots.items() if lot.yen > 0}
    account.refund_yen = max(account.refund_yen, 0)
    return account


def has_unclosed_corrections(books: Books, only: Collection[str] = ()) -> bool:
    """Whether facts that price days already closed have come or changed since, for some contracts or any."""
    store, seen, through = books.store, books.closes.position, books.closes.through
    if not seen:
        return False
    changed = store.streams_with(log.c.first_day <= through.isoformat(), after=seen)
    new_plans = store.streams_with(log.c.version == 1, log.c.stream.startswith(streams.PLAN), after=seen)
    if any(name.startswith((streams.PLAN, streams.INDEX, streams.MARKET)) for name in changed - new_plans):
        return True
    metered = store.streams_with(log.c.last_day <= through.isoformat(), after=seen)
    if any(not only or id in only for id, _ in contracts_reading(books, metered)):
        return True
    news = map(streams.id_of, store.streams_with(log.c.stream.startswith(streams.CONTRACT), after=seen))
    return any(
        (moved := contract.days_moved_since(seen)) and moved.first <= through
        for ids in in_batches((id for id in news if not only or id in only), HISTORY_BATCH_CONTRACTS)
        for contract in books.contracts(ids).values()
    )
