"""The two ways to favour one household: sending its money elsewhere, and giving it a price of its own."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import select

from domain.contracts import lifecycle
from domain.contracts.contract import Contract
from domain.contracts.entitlement import applies
from domain.core import streams
from domain.core.days import DAY, Month, Period
from domain.core.events import Entry, Voided
from domain.core.facts import FactBook
from domain.core.rounding import WH_PER_KWH, plain
from domain.pricing.lines import lines_of
from domain.pricing.stretches import DayTerms, Stretch
from domain.pricing.working import MissingFigure, Working
from formats.bank.masking import masked
from formats.tables.rows import Cell, Rows
from projections.books.books import Books
from projections.books.proofs import PaidOut, paid_out
from projections.books.view import View
from projections.explain.audit_log import SIGNED, AuditLog, of_type
from projections.tables.payments import payments
from store.database import is_one_of
from store.tables import log

WATCHED_DAYS = 30


def account_changes(view: View) -> Rows:
    what = ["position", "date", "contract_id", "name", "before", "after"]
    return Rows([*what, *SIGNED, "file", "row", "paid_within_30_days", "paid_on", "amount_yen"], _account_changes(view))


def _account_changes(view: View) -> Iterator[list[Cell]]:
    audit, books = AuditLog(view), view.books
    # A contract's first two events are its application and its first holder, which changes nothing.
    of_holders = of_type(lifecycle.HolderChanged, Voided), log.c.stream.startswith(streams.CONTRACT), log.c.version > 2
    for page in audit.pages(*of_holders):
        ids = {streams.id_of(entry.stream) for entry in page}
        histories = books.store.fold(streams.CONTRACT, ids, list, with_personal=True)
        signatures, transfers = audit.signatures(entry.position for entry in page), _transfers(view, ids)
        for entry in page:
            id, signed = streams.id_of(entry.stream), signatures[entry.position]
            before, after = (_known(books, id, histories[id], entry.position + step) for step in (-1, 0))
            change = after.facts.recorded[entry.event.fact].event if isinstance(entry.event, Voided) else entry.event
            if not (isinstance(change, lifecycle.HolderChanged) and before.exists and after.exists):
                continue
            old, new = before.holder_on(change.on), after.holder_on(change.on)
            if _account(old) == _account(new) or not audit.counts(change.on):
                continue
            # Counted from the recording too, or back-dating a change would hide the payment that follows it.
            watched = Period(change.on, max(change.on, signed.at.date()) + timedelta(WATCHED_DAYS))
            paid = next(
                (p for p in transfers.get(id, ()) if p.position > entry.position and p.paid_on in watched), None
            )
            yield [
                *(entry.position, change.on, id, new.name, _masked(old), _masked(new), *signed.cells),
                *(signed.ended.file, getattr(entry.event, "row", None), paid is not None),
                *((paid.paid_on, paid.amount_yen) if paid else (None, None)),
            ]


def _known(books: Books, id: str, history: list[Entry[Any]], position: int) -> Contract:
    return Contract(id, FactBook(entry for entry in history if entry.position <= position), books.plans)


def _account(holder: lifecycle.HolderChanged) -> str | None:
    parts = holder.bank_code, holder.branch_code, holder.account_type, holder.account_number
    return "{}-{} {} {}".format(*(part or "?" for part in parts)) if any(parts) else None


def _masked(holder: lifecycle.HolderChanged) -> str | None:
    return masked(account) if (account := _account(holder)) else None


def _transfers(view: View, ids: set[str]) -> dict[str, list[PaidOut]]:
    theirs = is_one_of(view.books.connection, log.c.stream, (streams.ACCOUNT + id for id in ids))
    where = payments.c.method == "transfer", payments.c.position.in_(select(log.c.position).where(theirs))
    found: dict[str, list[PaidOut]] = {}
    for paid in paid_out(view, *where):
        found.setdefault(paid.contract_id, []).append(paid)
    return found


def own_prices(view: View) -> Rows:
    prices = ["own_yen_per_kwh", "plan_yen_per_kwh", "difference_yen_per_kwh"]
    columns = ["position", "date", "through", "contract_id", "plan", *prices, *SIGNED, "reason", "file", "row"]
    return Rows(columns, _own_prices(view))


def _own_prices(view: View) -> Iterator[list[Cell]]:
    audit = AuditLog(view)
    for page in audit.pages(of_type(lifecycle.PriceChanged)):
        contracts = view.books.contracts({streams.id_of(entry.stream) for entry in page})
        signatures = audit.signatures(entry.position for entry in page)
        for entry in page:
            own, contract, signed = entry.event, contracts.get(streams.id_of(entry.stream)), signatures[entry.position]
            standing = contract.facts.current.get(own.key) if contract else None
            if not (contract and standing and standing.position == entry.position):
                continue
            ends = (*contract.all(lifecycle.PriceChanged), *contract.all(lifecycle.OwnPriceEnded))
            through = min((step.on - DAY for step in ends if step.on > own.on), default=None)
            if _is_in_force(view, own.on, through):
                usual = _plan_price(view.books, contract, own.on)
                yield [
                    *(entry.position, own.on, through, contract.id, contract.plan_on(own.on).id, plain(own.value)),
                    *((None, None) if usual is None else (plain(usual), plain(own.value - usual))),
                    *(*signed.cells, own.corrected_because or own.reason, signed.ended.file, own.row),
                ]


def _is_in_force(view: View, first: date, last: date | None) -> bool:
    """A price that was set before the months chosen still decides their charges."""
    question = view.question
    start = max(Month.of(first), question.first_month or Month.of(first))
    return first <= (question.as_of or first) and question.covers(start) and not (last and Month.of(last) < start)


def _plan_price(books: Books, contract: Contract, day: date) -> Decimal | None:
    """What one kWh would earn from the parts of the price that an own price replaces, if that is one figure."""
    plan, terms, days = contract.plan_on(day), contract.terms_on(day), Period(day, day)
    month = Month.of(day).plus(int(day >= Month.of(day).day(contract.application.reading_day)))
    capacity_kw = contract.capacity_kw_on(day, terms)
    replaced = tuple(
        part
        for part in terms.price
        if not part.on_top and applies(part, contract, plan, day=day, month=month, capacity_kw=capacity_kw)
    )
    if not all(part.is_one_figure for part in replaced):
        return None
    rates = {rate: plan.rate_on(rate, day) for part in replaced for rate in part.rates}
    one_kwh = Stretch(days, DayTerms(components=replaced, rates=rates), weight=1, energy_wh=WH_PER_KWH)
    try:
        lines = lines_of(one_kwh, Working(days, month, books.market, contract.area_code), is_last_bought=False)
    except MissingFigure:
        return None
    return sum((line.yen for line in lines), Decimal(0))
