"""The worked examples that a plan file can carry. They check the file, and never reach the log."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from domain.core.days import Month
from domain.core.models import Model
from domain.terms.block import Figure, Name
from domain.terms.limits import Choice
from domain.terms.plan import PlanFile
from domain.terms.prices import Area

_TIME = r"([01][0-9]|2[0-3]):[03]0"
Time = Annotated[str, Field(pattern=rf"^{_TIME}$")]
HalfHour = Annotated[str, Field(pattern=rf"^([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}} )?{_TIME}$")]
Kwh = Annotated[Figure, Field(decimal_places=3)]
Yen = Annotated[int, Field(ge=0, le=10**9)]


class ExampleContract(Model):
    """What the household's contract says."""

    bundle: Name | None = None
    capacity_kw: Figure = Decimal(4)
    area: Literal[Area, "okinawa"] | None = None
    reading_day: Annotated[int, Field(ge=1, le=31)] | None = None
    """Without it, the day after the period."""
    started_on: date | None = None
    """Without it, the period's first day."""
    paper_statement: bool = False
    own_price: Figure | None = None
    attributes: dict[Name, Choice] = Field(default_factory=dict)
    """Its attributes, such as { has_battery = "yes" }."""


class ExampleBill(Model):
    """The household's retail bill of the same billing month."""

    amount_yen: Yen = 0
    retail_plan: str | None = None
    use_kwh: Kwh | None = None
    """The whole use. Without it, the sum of the time bands."""
    day_kwh: Kwh | None = None
    light_kwh: Kwh | None = None
    night_kwh: Kwh | None = None


class Expected(Model):
    """What the period must come to, worked out by hand from the terms."""

    amount_yen: int
    """Before fees."""
    kwh: Kwh | None = None
    """Those bought, after rounding."""
    tax_yen: int | None = None
    points: int | None = None
    fees_yen: int | None = None
    """Monthly fees and the generator-side charge. A transfer's fee belongs to no period."""
    billing_month: Month | None = None
    due_on: date | None = None


class Example(Model):
    """One period, and what it must come to. `kaitori plans check` runs it."""

    name: str
    working: str = ""
    """The sum as it was done by hand, for the reader."""
    contract: ExampleContract = Field(default_factory=ExampleContract)
    period_start: date
    period_end: date
    """The last day of the period, which is the day before the reading."""
    kwh: Kwh | None = None
    """The reading. Without it, the sum of the half-hours."""
    half_hours: dict[HalfHour, Annotated[Kwh, Field(le=10_000)]] = Field(default_factory=dict)
    """kWh by starting time: "12:00" on every day, or "2025-06-11 12:00" on one. The others are 0."""
    grid_charge_yen: Yen | None = None
    """The generator-side charge (発電側課金) on the reading."""
    indices: dict[Name, Figure] = Field(default_factory=dict)
    """The value of each index, by its name."""
    market_prices: dict[Area, dict[Time, Annotated[Figure, Field(le=10_000, decimal_places=2)]]] = Field(
        default_factory=dict
    )
    """Each area's JEPX price on every day, from each time until the next. Begin at "00:00"."""
    bill: ExampleBill | None = None
    expect: Expected


class WrittenPlan(PlanFile):
    """A Kaitori plan: one buyer's terms in dated versions, with worked examples."""

    examples: tuple[Example, ...] = ()
