"""The blocks that make up a price, and the fees. A day's price is the sum of the components that apply on it."""

from abc import abstractmethod
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from domain.core.messages import say
from domain.core.models import Model
from domain.core.rounding import Mode
from domain.terms.block import Block, Figure, Name
from domain.terms.flaws import flawed
from domain.terms.limits import Limited

Area = Literal["hokkaido", "tohoku", "tokyo", "chubu", "hokuriku", "kansai", "chugoku", "shikoku", "kyushu"]
"""In the order of their numbers."""
JEPX_AREAS: dict[str, Area] = {f"{number:02}": area for number, area in enumerate(get_args(Area), 1)}
"""By the first two digits of a point number. Okinawa, 10, has no market."""
Band = Literal["all", "day", "light", "night"]
FeeKind = Literal["service_fee", "paper_fee"]
Kwh = Annotated[int, Field(gt=0, le=1_000_000)]
Window = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[03]0-(([01][0-9]|2[0-3]):[03]0|24:00)$")]
OWN_LINES = frozenset({"own_price", "breach", "tax"})
"""The names of the lines that no rate gives."""


class Rate(Block):
    """A named figure. `import prices` changes it from a date, until the plan's next version."""

    value: Figure


class Tier(Model):
    """The rate for a month's kWh above the tier before. The last tier has no end."""

    rate: Name
    up_to_kwh: Kwh | None = None


def _rising(tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
    *ends, last = (tier.up_to_kwh or 0 for tier in tiers)
    if last or any(after <= before for before, after in pairwise([0, *ends])):
        problem = say("The tiers do not rise to an open end.")
        raise flawed(problem, say("Give each tier a higher up_to_kwh than the one before, and the last tier none."))
    return tiers


Tiers = Annotated[tuple[Tier, ...], Field(min_length=1), AfterValidator(_rising)]


class Reads(NamedTuple):
    """What a part of the price draws on besides a period's kWh. A change in any of it prices the period again."""

    rates: tuple[str, ...]
    """The first names its lines."""
    indices: tuple[str, ...] = ()
    markets: tuple[Area | Literal["own"], ...] = ()
    bills: bool = False
    half_hours: bool = False
    month_so_far: bool = False
    """Whether it depends on what the billing month's earlier days have used up."""


class Component(Limited):
    """A part of the price."""

    on_top: bool = False
    """Whether it is still added when a contract has a price of its own."""
    without_tax: bool = False
    """Whether its rates are quoted without consumption tax (税抜), which is then added."""

    @property
    @abstractmethod
    def reads(self) -> Reads:
        """The close, the evidence and the checks learn what a kind of component needs from this alone."""

    @cached_property
    def rates(self) -> tuple[str, ...]:
        return self.reads.rates

    @property
    def needs_half_hours(self) -> bool:
        return self.reads.half_hours

    @property
    def follows_own_market(self) -> bool:
        return "own" in self.reads.markets

    @property
    def is_one_figure(self) -> bool:
        """Whether every kWh of a day earns the same."""
        return not (self.needs_half_hours or self.reads.bills or self.reads.month_so_far)

    def markets_for(self, area_code: str) -> list[str]:
        return [JEPX_AREAS.get(area_code, area_code) if area == "own" else area for area in self.reads.markets]


class PerKwh(Component):
    hours: tuple[Window, ...] = ()
    """Only the energy of these times of day, such as "22:00-06:00". It needs half-hourly values."""

    @property
    def needs_half_hours(self) -> bool:
        return bool(self.hours) or super().needs_half_hours


class FlatPrice(PerKwh):
    """So many yen for each kWh."""

    kind: Literal["flat"]
    rate: Name

    @cached_property
    def reads(self) -> Reads:
        return Reads((self.rate,))


class TieredPrice(PerKwh):
    """Each kWh gets the rate of the tier that it reaches in its billing month."""

    kind: Literal["tiers"]
    tiers: Tiers

    @cached_property
    def reads(self) -> Reads:
        return Reads(tuple(tier.rate for tier in self.tiers), month_so_far=True)


class Formula(PerKwh):
    """A price that follows an outside figure, within bounds. If they cross, the floor holds."""

    less: Name | None = None
    """The rate that is taken off each kWh."""
    floor: Name | None = None
    cap: Name | None = None

    @model_validator(mode="after")
    def _is_never_negative(self) -> Self:
        if self.less and not self.floor:
            problem = say("A price with less could fall below zero.")
            raise flawed(problem, say("Give it a floor, whose rate may be 0."), "less")
        return self


class IndexPrice(Formula):
    """`base` + `factor` × the billing month's index ÷ `per`, rounded to a step."""

    kind: Literal["index"]
    index: Name
    base: Name
    factor: Name
    per: Annotated[int, Field(gt=0)]
    step: Annotated[Figure, Field(gt=0)]
    rounding: Mode

    @cached_property
    def reads(self) -> Reads:
        rates = filter(None, (self.base, self.factor, self.less, self.floor, self.cap))
        return Reads(tuple(rates), indices=(self.index,))


class MarketPrice(Formula):
    """Each half-hour's JEPX spot price × `share` + `adder`. The kWh too come from half-hours alone."""

    kind: Literal["market"]
    area: Area | Literal["own"]
    """`own` is the area of the contract's point."""
    share: Name
    adder: Name | None = None

    @cached_property
    def reads(self) -> Reads:
        rates = filter(None, (self.share, self.adder, self.less, self.floor, self.cap))
        return Reads(tuple(rates), markets=(self.area,), half_hours=True)


class BandTable(Model):
    """The rate, or the tiers, for each time band of a household's own use."""

    retail_plans: tuple[str, ...] = ()
    """Without any, it is for every retail plan."""
    bands: Annotated[dict[Band, Name | Tiers], Field(min_length=1)]

    @model_validator(mode="after")
    def _counts_use_once(self) -> Self:
        if "all" in self.bands and len(self.bands) > 1:
            problem = say("The band all is the whole use, so it stands alone.")
            raise flawed(problem, say("Remove it, or the other bands."), "bands")
        return self

    @cached_property
    def tiers(self) -> dict[Band, tuple[Tier, ...]]:
        return {band: (Tier(rate=each),) if isinstance(each, str) else each for band, each in self.bands.items()}


class OwnUsePrice(PerKwh):
    """Virtual storage (仮想蓄電): energy fills the use on the bill, dearest first. The rest gets `beyond`."""

    kind: Literal["own_use"]
    tables: Annotated[tuple[BandTable, ...], Field(min_length=1)]
    cap_kwh: Kwh | None = None
    """The most that is set against the use in one billing month."""
    beyond: Name

    @cached_property
    def reads(self) -> Reads:
        tiers = (tier for table in self.tables for of_band in table.tiers.values() for tier in of_band)
        return Reads((self.beyond, *(tier.rate for tier in tiers)), bills=True, month_so_far=True)


class MonthlySum(Component):
    """So many yen in each billing month, whatever the kWh. Its limits are those of a period's last day bought."""

    kind: Literal["monthly"]
    rate: Name

    @cached_property
    def reads(self) -> Reads:
        return Reads((self.rate,), month_so_far=True)


Price = Annotated[
    FlatPrice | TieredPrice | IndexPrice | MarketPrice | OwnUsePrice | MonthlySum, Field(discriminator="kind")
]


class Fee(Limited):
    """Yen, with tax, taken with each billing month's first charge. Its limits are those of that period's last day."""

    yen: Annotated[int, Field(ge=0, le=1_000_000)]
    booked_as: FeeKind = "service_fee"
    """What statements and the journal call it."""
