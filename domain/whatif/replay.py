"""Price booked periods again, from other facts or under other terms, and say why the figures differ."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, TypeVar

from msgspec.structs import replace

from domain.contracts.contract import Contract
from domain.core.days import FIRST_DAY, Month
from domain.core.facts import FactBook
from domain.core.messages import Message, say
from domain.core.rounding import kwh, plain
from domain.metering.periods import periods_of
from domain.pricing.charge import Charge, ChargeLine
from domain.pricing.price import Priced, Sources, price_periods
from domain.terms.limits import Limited
from domain.terms.plan import Plan, Plans, Quoted
from domain.terms.version import Terms

Cause = Literal["none", "meter_data", "contract_fact", "bill", "price", "version", "rounding", "plan", "unpriced"]
L = TypeVar("L", bound=Limited)
Key = tuple[Month, date]
"""A period's billing month and first day. A late reading may move its last."""

CAUSE_OF_WAITING: dict[str, Cause] = {
    "missing_market_price": "price",
    "missing_index": "price",
    "no_price": "contract_fact",
    "missing_bill": "bill",
    "other_retail_plan": "bill",
}


class Reason(NamedTuple):
    cause: Cause
    detail: Message | None = None


class Replayed(NamedTuple):
    """A period as it comes out again. With no charge it is worth nothing, unless the cause is `unpriced`."""

    charge: Charge | None
    reason: Reason

    @property
    def amount_yen(self) -> int | None:
        return None if self.reason.cause == "unpriced" else amount_yen(self.charge)


def amount_yen(charge: Charge | None) -> int:
    return charge.amount_yen if charge else 0


def net_yen(charge: Charge | None) -> int:
    """What the household keeps, after the period's own fees."""
    return charge.amount_yen - charge.deducted_yen if charge else 0


def keyed(charges: Iterable[Charge]) -> dict[Key, Charge]:
    return {(charge.month, charge.first): charge for charge in charges}


def price_again(
    sources: Sources, *, through: date, months: Collection[Month] | None = None, since: date = FIRST_DAY
) -> dict[Key, Priced]:
    """All that a close up to a day reaches, or some billing months of it."""
    periods = periods_of(sources.contract, sources.meter, since=since, through=through)
    priced = price_periods(sources, (period for period in periods if months is None or period.month in months))
    return {(each.period.month, each.period.days.first): each for each in priced}


def held_on(plan: Plan, day: date) -> Plan:
    """A plan in which every day is like one day. Its facts keep their positions, so workings can be compared."""
    version = plan.version_on(day)
    terms = version.event.terms
    # Not a copy, which would keep what the terms have cached about their old price.
    blocks = dict(terms)
    blocks |= {"price": _undated(terms.price, day), "fees": _undated(terms.fees, day)}
    held = Terms.model_construct(**blocks)
    rates = (
        replace(change, event=change.event.but(effective_on=terms.effective_on))
        for change in plan.rate_changes
        if terms.effective_on <= change.event.effective_on <= day
    )
    return _Held(plan.id, FactBook([replace(version, event=version.event.but(terms=held)), *rates]))


def _undated(blocks: Iterable[L], day: date) -> tuple[L, ...]:
    no_dates = dict.fromkeys(("from_day", "until_day", "from_billing_month"))
    return tuple(block.model_copy(update=no_dates) for block in blocks if block.is_in_force(day, Month.of(day)))


class _Held(Plan):
    def rate_on(self, rate: str, day: date) -> Quoted:
        return super().rate_on(rate, self.first_day)


@dataclass(frozen=True)
class OtherTerms:
    """Another plan for every contract, or each plan as it stood on a day, or both."""

    plan: Plan | None = None
    held_on: date | None = None

    def plans(self, own: Plans) -> Plans:
        def fetch(id: str) -> Plan | None:
            plan = self.plan or own.find(id)
            return held_on(plan, self.held_on) if plan and self.held_on else plan

        return Plans(fetch)


class Replay:
    """One contract's periods priced from the facts of one moment. Other terms change their prices, never their cut."""

    def __init__(self, sources: Sources | None, *, through: date, meter_positions: Collection[int]) -> None:
        """`sources` is None if the contract was not yet known. `meter_positions` are those of all its meter data."""
        self.sources = sources
        self.priced = price_again(sources, through=through) if sources else {}
        self._meter_positions = meter_positions

    @property
    def charges(self) -> dict[Key, Charge]:
        return keyed(each.charge for each in self.priced.values() if each.charge)

    def under_own_terms(self, key: Key, booked: Charge | None) -> Replayed:
        priced = self.priced.get(key)
        charge = priced.charge if priced else None
        if booked and charge:
            return Replayed(charge, _reason(self._moved_fact(booked, charge), booked, charge))
        if charge:
            detail = say(
                "{days} has no booked charge. It comes to {working}.", days=str(charge.days), working=working_of(charge)
            )
            return Replayed(charge, Reason("meter_data", detail))
        if not booked:
            return Replayed(None, Reason("none"))
        if priced:
            [problem] = priced.problems
            return Replayed(None, Reason(CAUSE_OF_WAITING.get(problem.kind, "meter_data"), problem.detail))
        days, supply = str(booked.days), self.sources.contract.supply if self.sources else None
        if supply and supply.overlaps(booked.days):
            return Replayed(None, Reason("meter_data", say("{days} falls into other periods.", days=days)))
        return Replayed(None, Reason("contract_fact", say("The contract does not cover {days}.", days=days)))

    def under(self, plans: Plans, held_on: date | None, booked: dict[Key, Charge | None]) -> dict[Key, Replayed]:
        """The facts are compared first and then the terms, and the larger of the two moves names the cause."""
        found = {key: self.under_own_terms(key, charge) for key, charge in booked.items()}
        if self.sources is None:
            return found
        contract = Contract(self.sources.contract.id, self.sources.contract.facts, plans)
        periods = (each.period for each in self.priced.values())
        for period, charge, problems in price_periods(replace(self.sources, contract=contract), periods):
            key = period.month, period.days.first
            if key not in found or (own := found[key].charge) is None:
                continue
            plan = contract.plan_on(own.first)
            if held_on and held_on < plan.first_day:
                detail = say("{plan} had no terms until {day}.", plan=plan.id, day=plan.first_day)
                found[key] = Replayed(None, Reason("unpriced", detail))
            elif charge is None and problems[0].kind == "missing_bill" and not contract.own_bill_account_on(own.first):
                detail = say("{plan} prices by a retail bill, and the contract names no bill account.", plan=plan.id)
                found[key] = Replayed(None, Reason("unpriced", detail))
            elif charge is None:
                found[key] = Replayed(None, Reason("unpriced", problems[0].detail))
            else:
                facts, terms = found[key].reason, _reason(_moved_term(own, charge), own, charge)
                facts_lead = abs(own.amount_yen - amount_yen(booked[key])) > abs(charge.amount_yen - own.amount_yen)
                found[key] = Replayed(charge, _both(facts, terms, facts_lead=facts_lead))
        return found

    def _moved_fact(self, old: Charge, new: Charge) -> Cause:
        """What differs between two workings under the contract's own terms, from the root up."""
        moved_inputs = set(old.inputs) ^ set(new.inputs)
        meter_moved = any(position in self._meter_positions for position in moved_inputs)
        if old.plan != new.plan:
            return "plan"
        if old.days != new.days or old.metered_wh != new.metered_wh:
            return "meter_data" if meter_moved else "contract_fact"
        if _versions(old) != _versions(new):
            return "version"
        if old.grid_charge_yen != new.grid_charge_yen:
            return "meter_data"
        if _monthly(old) != _monthly(new):
            return "contract_fact"
        by_bill = not meter_moved and not moved_inputs.isdisjoint(self._bill_positions())
        if _terms_by_day(old) != _terms_by_day(new):
            return "bill" if by_bill else "contract_fact"
        if _a_rate_moved(old, new):
            return "price"
        if old.rounded_wh != new.rounded_wh or old.exact_yen == new.exact_yen:
            return "rounding"
        if by_bill:
            return "bill"
        # With no input moved, an earlier period of the month has used more or less of the tiers.
        return "price" if not meter_moved and any(line.kind == "market" for line in _lines(new)) else "meter_data"

    def _bill_positions(self) -> Iterator[int]:
        if self.sources:
            for account in self.sources.contract.bill_accounts:
                yield from self.sources.bills[account].recorded


def _moved_term(old: Charge, new: Charge) -> Cause:
    """What differs between two workings from the same facts."""
    if old.plan != new.plan:
        return "plan"
    same_fees = old.deducted_yen == new.deducted_yen
    if same_fees and _daily_prices(old) == _daily_prices(new):
        return "rounding"
    return "price" if _versions(old) == _versions(new) else "version"


def _lines(charge: Charge) -> Iterator[ChargeLine]:
    return (line for part in charge.parts for line in part.lines)


def _versions(charge: Charge) -> set[int]:
    return {part.terms or charge.terms for part in charge.parts}


def _terms_by_day(charge: Charge) -> list[object]:
    """What the contract's own facts decide for each day: whether it is bought, at which rates, and an own price."""
    return [
        (
            part.not_bought,
            {
                (line.component or line.rate, line.price if line.rate == "own_price" else None)
                for line in part.lines
                if line.has_energy
            },
        )
        for part in charge.parts
        for _ in range(part.days)
    ]


def _daily_prices(charge: Charge) -> list[dict[str, Decimal | None]]:
    return [{line.rate: _figure(line) for line in part.lines} for part in charge.parts for _ in range(part.days)]


def _figure(line: ChargeLine) -> Decimal | None:
    return line.yen if line.kind == "monthly" else (line.formula or {}).get("share", line.price)


def _monthly(charge: Charge) -> tuple[int, set[str]]:
    """The fees and the monthly sums that the contract's own facts gave it."""
    return charge.deducted_yen, {line.rate for line in _lines(charge) if line.kind == "monthly"}


def _a_rate_moved(old: Charge, new: Charge) -> bool:
    """Which tiers and bounds are reached is no matter of price, so only the rates in both workings count."""
    days = zip(_daily_prices(old), _daily_prices(new), strict=True)
    return any(was[rate] != now[rate] for was, now in days for rate in was.keys() & now.keys())


def _reason(cause: Cause, old: Charge, new: Charge) -> Reason:
    if (old.amount_yen, net_yen(old)) == (new.amount_yen, net_yen(new)):
        return Reason("none")
    if old.plan != new.plan:
        detail = say(
            "{new} under {new_plan}, instead of {old} under {old_plan}.",
            new=working_of(new),
            new_plan=new.plan,
            old=working_of(old),
            old_plan=old.plan,
        )
        return Reason(cause, detail)
    return Reason(cause, say("{new}, instead of {old}.", new=working_of(new), old=working_of(old)))


def _both(facts: Reason, terms: Reason, *, facts_lead: bool) -> Reason:
    if "none" in (facts.cause, terms.cause):
        return facts if terms.cause == "none" else terms
    detail = say("By the facts: {facts} Then by the terms: {terms}", facts=facts.detail, terms=terms.detail)
    return Reason(facts.cause if facts_lead else terms.cause, detail)


def working_of(charge: Charge) -> Message:
    """A charge's sum in one line."""
    sums = [_sum_of(line) for line in _lines(charge)] or [say("no kWh bought")]
    if charge.grid_charge_yen:
        sums.append(say("a generator-side charge of {yen:,} that is set off", yen=charge.grid_charge_yen))
    if charge.paper_fee_yen:
        sums.append(say("before a paper fee of {yen:,}", yen=charge.paper_fee_yen))
    if charge.service_fee_yen:
        sums.append(say("before a service fee of {yen:,}", yen=charge.service_fee_yen))
    return say("{yen:,} yen ({sums})", yen=charge.amount_yen, sums=sums)


def _sum_of(line: ChargeLine) -> Message:
    match line.kind:
        case "market":
            return say("{kwh} kWh at market prices", kwh=kwh(line.energy_wh))
        case "monthly":
            return say("{yen:,f} yen for the month", yen=plain(line.yen))
        case "tax":
            return say("{yen:,f} yen of tax added", yen=plain(line.yen))
    return say("{kwh} kWh × {price}", kwh=kwh(line.energy_wh), price=line.price)
