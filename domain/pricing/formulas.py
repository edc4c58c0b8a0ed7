"""The prices that follow an index or the market."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from domain.core.days import Period
from domain.core.rounding import WH_PER_KWH, round_to
from domain.metering import slots
from domain.pricing.charge import ChargeLine
from domain.pricing.hours import within
from domain.pricing.working import Rates, Working, at_rate
from domain.terms.prices import IndexPrice, MarketPrice

SEN_PER_YEN = 100


def at_index(component: IndexPrice, rates: Rates, energy_wh: int, working: Working) -> ChargeLine:
    index = working.market.index(component.index, working.month)
    if index is None:
        raise working.waits("missing_index", index=component.index)
    working.inputs.append(index.position)
    base, factor = rates[component.base].value - _value(component.less, rates), rates[component.factor].value
    formula = {"base": base, "factor": factor, "index": index.event.value, "per": Decimal(component.per)}
    price = round_to(base + factor * index.event.value / component.per, component.step, component.rounding)
    bound = {}
    if component.cap and price > rates[component.cap].value:
        bound = {"cap": (price := rates[component.cap].value)}
    if component.floor and price <= rates[component.floor].value:
        bound = {"floor": (price := rates[component.floor].value)}
    return ChargeLine(
        kind="index",
        rate=component.base,
        energy_wh=energy_wh,
        price=price,
        yen=price * energy_wh / WH_PER_KWH,
        clause=component.clause,
        source=max(rates[name].position for name in component.rates),
        formula=formula | bound,
    )


def at_market(component: MarketPrice, rates: Rates, days: Period, working: Working) -> Iterator[ChargeLine]:
    """One line for the half-hours that follow the market, one for what is added to them, and one for each bound."""
    energy_wh = working.half_hours_of(days)
    [area] = component.markets_for(working.area_code)
    sen = _spot(area, days, working)
    if component.hours:
        energy_wh = (energy_wh.reshape(-1, slots.SLOTS_A_DAY) * within(component.hours)).ravel()
    bounded = []
    for name, is_bound in _bounds(component, rates, sen):
        if bound_wh := int(energy_wh[is_bound].sum()):
            bounded.append(at_rate(name, rates, bound_wh))
            energy_wh = energy_wh * ~is_bound
    free_wh, share = int(energy_wh.sum()), rates[component.share]
    market_yen = Decimal(int(energy_wh @ sen)) / (SEN_PER_YEN * WH_PER_KWH)
    yield ChargeLine(
        kind="market",
        rate=component.share,
        energy_wh=free_wh,
        yen=market_yen * share.value,
        clause=component.clause,
        source=share.position,
        formula={"market_yen": market_yen, "share": share.value},
    )
    if component.adder:
        yield at_rate(component.adder, rates, free_wh)
    if component.less:
        line = at_rate(component.less, rates, free_wh)
        yield line.but(price=-rates[component.less].value, yen=-line.yen)
    yield from bounded


def _spot(area: str, days: Period, working: Working) -> slots.Slots:
    sen, positions = working.market.spot(area, days)
    if sen.min() == slots.MISSING:
        day = days.first + timedelta(int(sen.argmin()) // slots.SLOTS_A_DAY)
        raise working.waits("missing_market_price", area=area, day=day)
    working.inputs += positions
    return sen


def _bounds(component: MarketPrice, rates: Rates, sen: slots.Slots) -> Iterator[tuple[str, slots.Mask]]:
    """Each bound's rate and its half-hours. The price rises with the market, so an exact search finds the edge."""
    if not (component.floor or component.cap):
        return
    added = _value(component.adder, rates) - _value(component.less, rates)

    def price(spot_sen: int) -> Decimal:
        return rates[component.share].value * spot_sen / SEN_PER_YEN + added

    spots, floor = range(int(sen.max()) + 1), _value(component.floor, rates)
    if component.floor:
        yield component.floor, sen < bisect_left(spots, floor, key=price)
    if component.cap:
        cap = rates[component.cap].value
        name = component.floor if component.floor and cap < floor else component.cap
        yield name, sen >= bisect_right(spots, cap, key=price)


def _value(name: str | None, rates: Rates) -> Decimal:
    return rates[name].value if name else Decimal(0)
