"""One contract's part of the log, and which rows belong to it. The packer and the checker follow this one rule."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Any

from domain.contracts.contract import Contract
from domain.contracts.lifecycle import Applied, PlanChanged
from domain.core import streams
from domain.core.days import DAY, FIRST_DAY, Period
from domain.core.events import Entry
from domain.core.facts import FactBook
from domain.core.messages import say
from domain.metering.periods import Meter
from domain.pricing.market import Market
from domain.pricing.price import Sources
from domain.settlement import decisions as d
from domain.terms.plan import Plan, Plans, TermsPublished
from operations.audit.evidence.contents import PackedRow, unsound

OWN_KINDS = (*streams.OF_A_CONTRACT, streams.ERASURE)
"""The kinds of stream that a contract's id names."""
SHARED_KINDS = (streams.POINT, streams.BILL_ACCOUNT, streams.MARKET)
"""The kinds of stream of which only some days concern a contract."""


class LogExtract:
    def __init__(self, contract_id: str, rows_of: Callable[[str], list[PackedRow]], position: int) -> None:
        self.contract_id, self.position = contract_id, position
        self.rows_of = cache(rows_of)
        self.entries_of = cache(lambda stream: [row.entry() for row in self.rows_of(stream) if row.event])
        self.own_streams = [kind + contract_id for kind in OWN_KINDS]

    @property
    def decisions(self) -> list[Entry[Any]]:
        return self.entries_of(streams.ACCOUNT + self.contract_id)

    @property
    def bookings(self) -> list[Entry[Any]]:
        return [entry for entry in self.decisions if isinstance(entry.event, d.ChargeBooked | d.ChargeAdjusted)]

    def contract_at(self, position: int) -> Contract:
        def plan(id: str) -> Plan:
            if not (facts := self._facts(streams.PLAN + id, position)).recorded:
                raise unsound(say("it lacks the stream {stream}", stream=streams.PLAN + id))
            return Plan(id, facts)

        return Contract(self.contract_id, self._facts(streams.CONTRACT + self.contract_id, position), Plans(plan))

    def sources_at(self, position: int) -> Sources:
        contract = self.contract_at(position)
        return Sources(
            contract,
            Meter(self._facts(streams.POINT + contract.application.point_id, position)),
            {account: self._facts(streams.BILL_ACCOUNT + account, position) for account in contract.bill_accounts},
            Market(
                index_facts=lambda name: self._facts(streams.INDEX + name, position),
                area_facts=lambda area: self._facts(streams.MARKET + area, position),
            ),
        )

    @cached_property
    def streams(self) -> set[str]:
        """Every stream that belongs in the pack, if the log has it."""
        return {*self.own_streams, streams.CALENDAR, *self._public_streams, *self._days_needed}

    def must_show(self, row: PackedRow) -> bool:
        """Decided from the header alone, so that anyone can tell whether a row was rightly withheld."""
        if not row.stream.startswith(SHARED_KINDS):
            return True
        needed = self._days_needed.get(row.stream, {})
        return any(row.position <= until and row.may_concern(days) for days, until in needed.items())

    def _facts(self, stream: str, position: int) -> FactBook:
        return FactBook(entry for entry in self.entries_of(stream) if entry.position <= position)

    @cached_property
    def _public_streams(self) -> set[str]:
        """The plans that the contract ever named, and the indices and markets that those name."""
        steps = [entry.event for entry in self.entries_of(streams.CONTRACT + self.contract_id)]
        plans = {streams.PLAN + step.plan for step in steps if isinstance(step, Applied)}
        plans |= {streams.PLAN + step.value for step in steps if isinstance(step, PlanChanged)}
        facts = [entry.event for plan in plans for entry in self.entries_of(plan)]
        prices = [price for fact in facts if isinstance(fact, TermsPublished) for price in fact.terms.price]
        indices = {streams.INDEX + index for price in prices for index in price.reads.indices}
        codes = {step.point_id[:2] for step in steps if isinstance(step, Applied)}
        areas = {area for price in prices for code in codes for area in price.markets_for(code)}
        return plans | indices | {streams.MARKET + area for area in areas}

    @cached_property
    def _days_needed(self) -> dict[str, dict[Period, int]]:
        """For each shared stream: some days, and the position up to which its rows about them are needed."""
        needed: dict[str, dict[Period, int]] = {}
        for stream, days, until in self._needs():
            spans = needed.setdefault(stream, {})
            if days:
                spans[days] = max(until, spans.get(days, 0))
        return needed

    def _needs(self) -> Iterator[tuple[str, Period | None, int]]:
        markets = [stream for stream in self._public_streams if stream.startswith(streams.MARKET)]

        def metered(contract: Contract, days: Period | None, until: int) -> Iterator[tuple[str, Period | None, int]]:
            return ((stream, days, until) for stream in (streams.POINT + contract.application.point_id, *markets))

        present = self.contract_at(self.position)
        yield from metered(present, present.supply, self.position)
        # A later correction can take days from the contract, but what was booked then rests on them still.
        for entry in self.decisions:
            event, position = entry.event, entry.position
            if isinstance(event, d.BillCredited):
                month, then = event.bill_month.days, self.contract_at(position)
                is_own = all(then.own_bill_account_on(day) == event.bill_account for day in (month.first, month.last))
                yield streams.BILL_ACCOUNT + event.bill_account, month if is_own else None, position
            elif isinstance(event, d.ChargeBooked | d.ChargeAdjusted):
                period, then = event.charge or event.before, self.contract_at(position)  # type: ignore[union-attr]
                reached = Period(FIRST_DAY, event.posted_on + DAY)
                yield from metered(then, then.supply and then.supply.overlap(reached), position)
                if event.charge:
                    yield from metered(then, period.days, position)
                if (account := then.own_bill_account_on(period.first)) and _prices_by_bill(then, period.days):
                    yield streams.BILL_ACCOUNT + account, period.month.days, position


def _prices_by_bill(contract: Contract, days: Period) -> bool:
    plan = contract.plan_on(days.first)
    return any(price.reads.bills for day in days for price in plan.terms_on(day).price)
