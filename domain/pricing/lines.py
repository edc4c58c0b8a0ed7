"""Each kind of price, applied to a stretch's energy."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal

from domain import slots
from domain.days import Month, Period
from domain.events import Entry
from domain.pricing.charge import Line
from domain.pricing.market import Market
from domain.pricing.references import Bill, is_listed
from domain.pricing.stretches import Stretch
from domain.problems import Kind, Problem
from domain.rounding import WH_PER_KWH, round_to
from domain.terms.plan import Quoted
from domain.terms.prices import Band, BandPrice, FlatPrice, IndexPrice, MarketPrice

SEN_PER_YEN = 100
Rates = Mapping[str, Quoted]


class Waits(Exception):
    """A figure that the price needs is missing. Missing is never zero, so the period has no charge yet."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


@dataclass(slots=True)
class Working:
    """What one period's lines draw on, and the positions of the facts that they used."""

    period: Period
    month: Month
    market: Market
    half_hours: slots.Slots | None
    bill_account: str | None
    bill: Entry[Bill] | None
    filled_wh: dict[Band, int]
    """The household's use that the month's earlier energy has filled."""
    inputs: list[int] = field(default_factory=list)

    def waits(self, kind: Kind, **values: object) -> Waits:
        return Waits(Problem.of(kind, self.month, self.period, **values))


def lines_of(stretch: Stretch, working: Working) -> Iterator[Line]:
    rates = stretch.footing.rates or {}
    for name in ("own_price", "breach"):
        if name in rates:
            yield _at_rate(name, rates, stretch.energy_wh)
    for component in stretch.footing.components:
        match component:
            case FlatPrice():
                yield _at_rate(component.rate, rates, stretch.energy_wh)
            case IndexPrice():
                yield _at_index(component, rates, stretch.energy_wh, working)
            case MarketPrice():
                yield _at_market(component, rates, stretch, working)
            case BandPrice():
                yield from _by_band(component, rates, stretch.energy_wh, working)


def _at_rate(name: str, rates: Rates, energy_wh: int) -> Line:
    rate = rates[name]
    yen = rate.value * energy_wh / WH_PER_KWH
    return Line(rate=name, energy_wh=energy_wh, price=rate.value, yen=yen, clause=rate.clause, source=rate.position)


def _at_index(component: IndexPrice, rates: Rates, energy_wh: int, working: Working) -> Line:
    index = working.market.index(component.index, working.month)
    if index is None:
        raise working.waits("missing_index", index=component.index)
    working.inputs.append(index.position)
    base, factor = rates[component.base], rates[component.factor]
    exact = base.value + factor.value * index.event.value / component.per
    price = round_to(exact, component.step, component.rounding)
    return Line(
        rate=component.base,
        energy_wh=energy_wh,
        price=price,
        yen=price * energy_wh / WH_PER_KWH,
        clause=component.clause,
        source=max(base.position, factor.position),
        formula={"base": base.value, "factor": factor.value, "index": index.event.value, "per": Decimal(component.per)},
    )


def _at_market(component: MarketPrice, rates: Rates, stretch: Stretch, working: Working) -> Line:
    if working.half_hours is None:
        raise working.waits("no_half_hours")
    sen, positions = working.market.spot(component.area, stretch.days)
    if sen.min() == slots.MISSING:
        day = stretch.days.first + timedelta(int(sen.argmin()) // slots.SLOTS_A_DAY)
        raise working.waits("missing_market_price", area=component.area, day=day)
    working.inputs += positions
    energy_wh = working.half_hours[slots.span(stretch.days, working.period.first)].clip(0)
    market_yen = Decimal(int(energy_wh @ sen)) / (SEN_PER_YEN * WH_PER_KWH)
    share = rates[component.share]
    return Line(
        rate=component.share,
        energy_wh=stretch.energy_wh,
        yen=market_yen * share.value,
        clause=component.clause,
        source=share.position,
        formula={"market_yen": market_yen, "share": share.value},
    )


def _by_band(component: BandPrice, rates: Rates, energy_wh: int, working: Working) -> Iterator[Line]:
    if working.bill is None or (retail_plan := working.bill.event.retail_plan) is None:
        raise working.waits("missing_bill", account=working.bill_account)
    table = next((table for table in component.tables if is_listed(retail_plan, table.retail_plans)), None)
    if table is None:
        raise working.waits("other_retail_plan", account=working.bill_account, retail_plan=retail_plan)
    bill = working.bill.event
    use_wh: dict[Band, int | None] = {"day": bill.day_wh, "light": bill.light_wh, "night": bill.night_wh}
    if all(use_wh[band] is None for band in table.bands):
        raise working.waits("missing_bill", account=working.bill_account)
    working.inputs.append(working.bill.position)
    for band, rate in sorted(table.bands.items(), key=lambda item: -rates[item[1]].value):
        filled_wh = working.filled_wh.get(band, 0)
        if fills_wh := min(energy_wh, (use_wh[band] or 0) - filled_wh):
            working.filled_wh[band] = filled_wh + fills_wh
            energy_wh -= fills_wh
            yield _at_rate(rate, rates, fills_wh)
    if energy_wh:
        yield _at_rate(component.beyond, rates, energy_wh)
