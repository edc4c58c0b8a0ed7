"""Price a contract's periods."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from domain.contracts.contract import Contract
from domain.contracts.entitlement import applies
from domain.core import tax
from domain.core.days import Month, add_months
from domain.core.facts import FactBook
from domain.core.rounding import WH_PER_KWH, divide, kwh, whole_yen
from domain.metering import slots
from domain.metering.periods import Meter, Metered
from domain.pricing.charge import Charge, Part
from domain.pricing.lines import lines_of
from domain.pricing.market import Market
from domain.pricing.problems import Problem
from domain.pricing.stretches import Stretch, share_energy, stretches_of
from domain.pricing.working import MissingFigure, Used, Working
from domain.terms.limits import is_listed
from domain.terms.version import Terms


class Sources(Struct, frozen=True):
    """The facts from which one contract is priced."""

    contract: Contract
    meter: Meter
    bills: Mapping[str, FactBook]
    market: Market


class Priced(NamedTuple):
    period: Metered
    charge: Charge | None
    problems: list[Problem]


def price_periods(sources: Sources, periods: Iterable[Metered]) -> Iterator[Priced]:
    """Price whole billing months, in order: their periods share the fees, the tiers and one bill's use."""
    month: Month | None = None
    used: Used = {}
    first_with_data = True
    for period in periods:
        if period.month != month:
            month, used, first_with_data = period.month, {}, True
        working = _gather(sources, period, used)
        try:
            priced = _price(sources.contract, period, working, takes_fees=first_with_data)
        except MissingFigure as waits:
            priced = Priced(period, None, [waits.problem])
        else:
            used, first_with_data = working.used, False
        yield priced


def _price(contract: Contract, period: Metered, working: Working, *, takes_fees: bool) -> Priced:
    days, month = period.days, period.month
    plan = contract.plan_on(days.first)
    version = plan.version_on(days.last)
    terms = version.event.terms
    read_wh = period.reading.event.energy_wh if period.reading else None
    if working.half_hours is not None and (read_wh is None or terms.needs_half_hours):
        read_wh, metered_wh = None, slots.total(working.half_hours)
    elif read_wh is not None:
        metered_wh = read_wh
    else:
        raise working.waits("no_half_hours" if period.reading and terms.needs_half_hours else "missing_data")

    mode = terms.kwh_rounding.mode
    units, unit_wh = (metered_wh, 1) if mode == "none" else (divide(metered_wh, WH_PER_KWH, mode), WH_PER_KWH)
    capacity_kw = contract.capacity_kw_on(days.last, terms)
    stretches = stretches_of(contract, plan, days, month, capacity_kw)
    even = share_energy(stretches, units=units, unit_wh=unit_wh, half_hours=working.half_hours)
    parts = _parts(stretches, working, version.position)

    bought_wh, exact_yen = 0, Decimal(0)
    for part in parts:
        bought_wh += 0 if part.not_bought else part.energy_wh
        for line in part.lines:
            exact_yen += line.yen
    grid_charge_yen = (period.reading.event.grid_charge_yen or 0) if period.reading and terms.grid_charge else 0
    amount_yen = whole_yen(exact_yen, terms.yen_rounding.mode) + grid_charge_yen
    tax_percent = tax.percent_on(days.last)
    fees, fees_yen = [], {"paper_fee": 0, "service_fee": 0}
    for number, fee in enumerate(terms.fees if takes_fees else ()):
        if applies(fee, contract, plan, day=days.last, month=month, capacity_kw=capacity_kw):
            fees.append(number)
            fees_yen[fee.booked_as] += fee.yen
    charge = Charge(
        first=days.first,
        last=days.last,
        month=month,
        plan=plan.id,
        energy_wh=bought_wh,
        metered_wh=metered_wh,
        amount_yen=amount_yen,
        tax_percent=tax_percent,
        tax_yen=tax.tax_within(amount_yen, tax_percent, terms.tax_rounding.mode),
        points=bought_wh * terms.points.per_kwh // WH_PER_KWH if terms.points else 0,
        grid_charge_yen=grid_charge_yen,
        paper_fee_yen=fees_yen["paper_fee"],
        service_fee_yen=fees_yen["service_fee"],
        registered=contract.is_registered_on(days.last),
        estimate=even and units > 0 and _split_matters(stretches),
        terms=version.position,
        inputs=tuple(dict.fromkeys(working.inputs)),
        parts=tuple(parts),
        fees=tuple(fees),
    )
    problems = list(_doubts(contract, terms, charge, stretches, working))
    if read_wh is None or len(stretches) > 1:
        problems += _missing_half_hours(stretches, working)
    return Priced(period, charge, problems)


def _gather(sources: Sources, period: Metered, used: Used) -> Working:
    inputs = [period.reading.position] if period.reading else []
    half_hours = None
    if series := sources.meter.half_hours_in(period.days):
        values = slots.overlay((entry.event for entry in series), period.days)
        if values.max() != slots.MISSING:
            half_hours = values
            inputs += (entry.position for entry in series)
    account = sources.contract.own_bill_account_on(period.days.first)
    bill = sources.bills[account].current.get(period.month) if account else None
    area_code = sources.contract.area_code
    return Working(period.days, period.month, sources.market, area_code, half_hours, account, bill, used, inputs)


def _parts(stretches: list[Stretch], working: Working, terms: int) -> list[Part]:
    last_bought = None
    for stretch in stretches:
        last_bought = last_bought if stretch.day_terms.not_bought else stretch
    return [
        Part(
            days=len(stretch.days),
            energy_wh=stretch.energy_wh,
            lines=lines_of(stretch, working, is_last_bought=stretch is last_bought),
            not_bought=stretch.day_terms.not_bought,
            terms=None if stretch.day_terms.terms == terms else stretch.day_terms.terms,
            non_fossil_owner=stretch.day_terms.non_fossil_owner,
        )
        for stretch in stretches
    ]


def _split_matters(stretches: list[Stretch]) -> bool:
    """Whether the days on which power flowed earn different prices."""
    flowing = (stretch.day_terms.rates or {} for stretch in stretches if stretch.weight)
    return len({tuple((name, rate.value) for name, rate in rates.items()) for rates in flowing}) > 1


def _missing_half_hours(stretches: list[Stretch], working: Working) -> Iterator[Problem]:
    if working.half_hours is None:
        return
    missing = working.half_hours == slots.MISSING
    for stretch in stretches:
        if stretch.day_terms.not_bought:
            missing[slots.span(stretch.days, working.period.first)] = False
    if missing.any():
        day = working.period.first + timedelta(int(missing.argmax()) // slots.SLOTS_A_DAY)
        yield Problem.of("missing_half_hours", working.month, working.period, count=int(missing.sum()), day=day)


def _doubts(
    contract: Contract, terms: Terms, charge: Charge, stretches: list[Stretch], working: Working
) -> Iterator[Problem]:
    """What is booked all the same, and should be looked at."""
    month, days = charge.month, working.period
    if charge.metered_wh and not charge.energy_wh and not any(stretch.weight for stretch in stretches):
        yield Problem.of("energy_while_suspended", month, days, kwh=kwh(charge.metered_wh))
    if terms.term and terms.term.limit_years and contract.started_on and contract.supply:
        limit = add_months(contract.started_on, 12 * terms.term.limit_years)
        if (day := max(limit, contract.supply.first)) in days and day in contract.supply:
            yield Problem.of("past_term_limit", month, days, years=terms.term.limit_years, day=limit)
    retail_plan = working.bill.event.retail_plan if working.bill else None
    if retail_plan and any(is_listed(retail_plan, each.barred_retail_plans) for each in terms.eligibility):
        yield Problem.of("barred_retail_plan", month, days, account=working.bill_account, retail_plan=retail_plan)
