"""The report of what comes next: the dates that the terms set, and payment days."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date
from typing import NamedTuple

from domain.contracts import lifecycle
from domain.contracts import upcoming as contract_dates
from domain.core.calendar import Calendar
from domain.core.days import DAY, LAST_DAY, Month, Period, add_months
from domain.core.messages import Message, say
from domain.settlement.due_dates import payment_date
from domain.terms.payouts import BillCredit, Transfer
from domain.terms.plan import Plan
from formats.tables.rows import Rows
from projections.books.view import View
from projections.tables import lots
from store.spool import Spool

DEFAULT_MONTHS = 3


class Dated(NamedTuple):
    date: date
    kind: str
    contract_id: str | None
    plan: str
    amount_yen: int | None
    clause: str
    detail: Message


def upcoming(view: View) -> Rows:
    days = _days_asked_for(view)
    title = say("Dates from {first} to {last}", first=days.first, last=days.last)
    return Rows(Dated._fields, _by_date(_dates(view, days)), title, totals=["amount_yen"])


def _days_asked_for(view: View) -> Period:
    first_month, last_month = view.question.first_month, view.question.last_month
    first = first_month.days.first if first_month else view.day
    last = last_month.days.last if last_month else add_months(first, DEFAULT_MONTHS) - DAY
    return Period(first, last) if first <= last else Month.of(last).days


def _dates(view: View, days: Period) -> Iterator[Dated]:
    plan_ids: set[str] = set()
    for ids in view.contract_ids():
        for id, contract in view.books.contracts(ids).items():
            for each in contract_dates.upcoming(contract, days):
                yield Dated(each.on, each.kind, id, contract.plan_on(each.on).id, None, each.clause, each.detail)
            if supplied := contract.supply and contract.supply.overlap(days):
                plan_ids.add(contract.plan_on(supplied.first).id)
                plan_ids.update(change.value for change in contract.all(lifecycle.PlanChanged) if change.on in supplied)
    yield from _payment_days(view, days, plan_ids)


def _payment_days(view: View, days: Period, plan_ids: set[str]) -> Iterator[Dated]:
    """A row for each plan and day, never for each contract: `due` has those."""
    moves, contract_id = lots.lot_moves.c, view.question.contract_id
    within = (moves.due_on >= days.first.isoformat(), moves.due_on <= days.last.isoformat())
    sums = lots.sums(view.scope, [moves.plan, moves.due_on], *within)
    due_yen = {(plan_id, date.fromisoformat(on)): yen for plan_id, on, yen in sums}
    for plan_id in sorted(plan_ids | {plan_id for plan_id, _ in due_yen}):
        for day, clause, detail in _own_days(view.books.plans[plan_id], days, view.books.calendar):
            yield Dated(day, "payment_day", contract_id, plan_id, due_yen.pop((plan_id, day), 0), clause, detail)
    for (plan_id, day), yen in due_yen.items():
        yield Dated(day, "payment_due", contract_id, plan_id, yen, "", say("Unpaid money falls due."))


def _own_days(plan: Plan, days: Period, calendar: Calendar) -> Iterator[tuple[date, str, Message]]:
    # A month more on each side, because a bank holiday can move a date out of its month.
    for month in Month.of(days.first).plus(-1).through(min(Month.of(days.last).plus(1), Month.of(LAST_DAY))):
        terms = plan.terms_on(month.days.last)
        payout = terms.payout
        if isinstance(payout, Transfer) and (last := month.plus(-payout.months_later)).number in payout.closing_months:
            day, clause = payment_date(terms, payout, last, calendar), payout.clause
            detail = say("Billing months up to {month} are paid.", month=last)
        elif isinstance(payout, BillCredit) and (sweep := payout.sweep):
            if month.plus(-sweep.months_later).number != sweep.month:
                continue
            day, clause = calendar.business_day(month.days.last, terms.bank_holiday.moves), sweep.clause
            detail = say("Old carry-forwards are paid by transfer.")
        else:
            continue
        if day in days:
            yield day, clause, detail


def _by_date(rows: Iterable[Dated]) -> Iterator[Dated]:
    with closing(Spool((row.date.isoformat(), row) for row in rows)) as spool:
        yield from spool
