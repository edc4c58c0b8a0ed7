"""What the lines of one period draw on."""

from collections.abc import Hashable, Mapping

from msgspec import Struct, field

from domain.core.days import Month, Period
from domain.core.events import Entry
from domain.core.rounding import WH_PER_KWH
from domain.metering import slots
from domain.pricing.charge import ChargeLine
from domain.pricing.market import Market
from domain.pricing.problems import Kind, Problem
from domain.pricing.references import Bill
from domain.terms.plan import Quoted

Rates = Mapping[str, Quoted]
Used = Mapping[Hashable, int]
"""How much of each allowance of a billing month is gone: a tier's Wh, a band's, or a monthly sum."""


class MissingFigure(Exception):
    """A figure that the price needs is missing. Missing is never zero, so the period has no charge yet."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


class Working(Struct):
    period: Period
    month: Month
    market: Market
    area_code: str
    half_hours: slots.Slots | None = None
    bill_account: str | None = None
    bill: Entry[Bill] | None = None
    used: Used = field(default_factory=dict)
    """What the month's earlier stretches have used. It is replaced, never changed."""
    inputs: list[int] = field(default_factory=list)
    """The positions of the facts that the lines used."""
    using: dict[Hashable, int] = field(default_factory=dict)
    """What this stretch brings `used` to. It is kept apart, so that its components do not crowd one another out."""

    def waits(self, kind: Kind, **values: object) -> MissingFigure:
        return MissingFigure(Problem.of(kind, self.month, self.period, **values))

    def use(self, allowance: Hashable, amount: int) -> None:
        self.using[allowance] = max(self.using.get(allowance, 0), self.used.get(allowance, 0) + amount)

    def half_hours_of(self, days: Period) -> slots.Slots:
        if self.half_hours is None:
            raise self.waits("no_half_hours")
        return slots.known(self.half_hours[slots.span(days, self.period.first)])


def at_rate(name: str, rates: Rates, energy_wh: int, scope: str | None = None) -> ChargeLine:
    rate = rates[name]
    return ChargeLine(
        rate=name,
        energy_wh=energy_wh,
        price=rate.value,
        yen=rate.value * energy_wh / WH_PER_KWH,
        clause=rate.clause,
        source=rate.position,
        scope=scope,
    )
