"""The blocks that make up a price. A day's price is the sum of the components that apply on it."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from domain.days import Month
from domain.events import Value
from domain.rounding import Mode
from domain.terms.block import Block, Figure, Name

Area = Literal["hokkaido", "tohoku", "tokyo", "chubu", "hokuriku", "kansai", "chugoku", "shikoku", "kyushu"]
Band = Literal["day", "light", "night"]


class Rate(Block):
    """A named figure. `import prices` changes it from a date, until the plan's next version."""

    value: Figure


class Component(Block):
    """A part of the price, and when it applies."""

    bundle: Name | None = None
    from_day: date | None = None
    until_day: date | None = None
    from_billing_month: Month | None = None
    min_capacity_kw: Figure | None = None
    on_top: bool = False
    """Whether it is still added when a contract has a price of its own."""

    def applies(self, *, day: date, month: Month, bundle: str | None, capacity_kw: Decimal) -> bool:
        return (
            self.bundle in (None, bundle)
            and (self.from_day is None or self.from_day <= day)
            and (self.until_day is None or day <= self.until_day)
            and (self.from_billing_month is None or self.from_billing_month <= month)
            and (self.min_capacity_kw is None or self.min_capacity_kw <= capacity_kw)
        )


class FlatPrice(Component):
    """So many yen for each kWh."""

    kind: Literal["flat"]
    rate: Name

    @property
    def rates(self) -> tuple[str, ...]:
        return (self.rate,)


class IndexPrice(Component):
    """`base` + `factor` × the billing month's index ÷ `per`, rounded to a step."""

    kind: Literal["index"]
    index: Name
    base: Name
    factor: Name
    per: Annotated[int, Field(gt=0)]
    step: Annotated[Figure, Field(gt=0)]
    rounding: Mode

    @property
    def rates(self) -> tuple[str, ...]:
        return (self.base, self.factor)


class MarketPrice(Component):
    """Each half-hour's JEPX spot price in an area, times `share`. The kWh too come from half-hours alone."""

    kind: Literal["market"]
    area: Area
    share: Name

    @property
    def rates(self) -> tuple[str, ...]:
        return (self.share,)


class BandTable(Value):
    """The rate for each time band of a household's own use, on some retail plans."""

    retail_plans: tuple[str, ...]
    bands: dict[Band, Name]


class BandPrice(Component):
    """Energy fills the household's own use from its bill, dearest band first. The rest gets `beyond`."""

    kind: Literal["bands"]
    tables: tuple[BandTable, ...]
    beyond: Name

    @property
    def rates(self) -> tuple[str, ...]:
        return (self.beyond, *(rate for table in self.tables for rate in table.bands.values()))


Price = Annotated[FlatPrice | IndexPrice | MarketPrice | BandPrice, Field(discriminator="kind")]
