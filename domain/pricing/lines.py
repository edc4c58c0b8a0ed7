"""A stretch's lines: each component of its price, and the tax on those that are quoted without it."""

from collections.abc import Iterable
from decimal import Decimal
from typing import assert_never

from domain.core import tax
from domain.pricing.charge import ChargeLine
from domain.pricing.formulas import at_index, at_market
from domain.pricing.hours import energy_wh_within
from domain.pricing.stretches import Stretch
from domain.pricing.tiers import by_own_use, by_tier
from domain.pricing.working import Rates, Working, at_rate
from domain.terms.prices import FlatPrice, IndexPrice, MarketPrice, MonthlySum, OwnUsePrice, Price, TieredPrice


def lines_of(stretch: Stretch, working: Working, *, is_last_bought: bool) -> tuple[ChargeLine, ...]:
    day_terms, rates = stretch.day_terms, stretch.day_terms.rates
    if rates is None:
        return ()
    if not rates:
        raise working.waits("no_price", day=stretch.days.first)
    stand_in = "own_price" if "own_price" in rates else "breach"
    lines = [at_rate(stand_in, rates, stretch.energy_wh)] if stand_in in rates else []
    untaxed: list[ChargeLine] = []
    for component in day_terms.components:
        if type(component) is FlatPrice and not component.hours:
            # Nearly every line is this one, so it takes the short way.
            given = [at_rate(component.rate, rates, stretch.energy_wh)]
        else:
            given = _lines(component, rates, stretch, working, is_last_bought=is_last_bought)
        lines += given
        if component.without_tax:
            untaxed += given
    if untaxed:
        lines.append(_tax(untaxed, tax.percent_on(working.period.last), day_terms.terms or 0))
    if working.using:
        working.used, working.using = {**working.used, **working.using}, {}
    return tuple(lines)


def _lines(
    component: Price, rates: Rates, stretch: Stretch, working: Working, *, is_last_bought: bool
) -> list[ChargeLine]:
    """Each kind of component has its pricing function here. mypy refuses a kind that has none."""

    def energy_wh(hours: tuple[str, ...]) -> int:
        return energy_wh_within(hours, stretch, working) if hours else stretch.energy_wh

    lines: Iterable[ChargeLine]
    match component:
        case MonthlySum():
            return _monthly(component, rates, working) if is_last_bought else []
        case FlatPrice():
            lines = [at_rate(component.rate, rates, energy_wh(component.hours))]
        case TieredPrice():
            lines = by_tier(component, rates, energy_wh(component.hours), working)
        case IndexPrice():
            lines = [at_index(component, rates, energy_wh(component.hours), working)]
        case MarketPrice():
            lines = at_market(component, rates, stretch.days, working)
        case OwnUsePrice():
            lines = by_own_use(component, rates, energy_wh(component.hours), working)
        case _:
            assert_never(component)
    return [_marked(line, component, component.hours) for line in lines]


def _marked(line: ChargeLine, component: Price, hours: tuple[str, ...]) -> ChargeLine:
    """With its component and its hours, where its rate does not tell them."""
    marks = {}
    if line.rate != (first_rate := component.rates[0]):
        marks["component"] = first_rate
    if hours:
        marks["scope"] = ", ".join(filter(None, (*hours, line.scope)))
    return line.but(**marks) if marks else line


def _monthly(component: MonthlySum, rates: Rates, working: Working) -> list[ChargeLine]:
    allowance, rate = ("monthly", component.rate), rates[component.rate]
    if allowance in working.used:
        return []
    working.use(allowance, 1)
    return [
        ChargeLine(
            kind="monthly", rate=component.rate, energy_wh=0, yen=rate.value, clause=rate.clause, source=rate.position
        )
    ]


def _tax(untaxed: list[ChargeLine], percent: int, terms: int) -> ChargeLine:
    net_yen = sum((line.yen for line in untaxed), Decimal(0))
    formula = {"net_yen": net_yen, "percent": Decimal(percent)}
    return ChargeLine(kind="tax", rate="tax", energy_wh=0, yen=net_yen * percent / 100, source=terms, formula=formula)
