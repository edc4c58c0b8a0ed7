"""Half-hourly export against the spot price, as the booked charges used them, laid out for an SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from api.console.charts import round_step
from domain.core.days import Period
from domain.core.messages import say
from domain.core.rounding import kwh
from domain.metering import slots
from domain.metering.series import HalfHoursMetered, SpotPricesPublished
from domain.pricing.charge import Charge
from formats.tables.rows import Cell, Rows
from projections.explain.trail import Trail

LEFT, TOP, WIDTH, HEIGHT = 56, 28, 888, 180
"""The plot, inside a drawing of 1000 by 236."""
GRID_LINES = 4
MOST_DAY_LABELS = 8
HOURS_BETWEEN_LABELS = 3


class LineChart(NamedTuple):
    export: str
    price: str
    """SVG paths. A missing half-hour is a gap, and not a zero."""
    grid: list[tuple[int, Decimal, Decimal]]
    """Each line's height, kWh and yen."""
    labels: list[tuple[int, str]]


@dataclass(frozen=True)
class HalfHours:
    days: Period
    export_wh: list[int]
    price_sen: list[int]
    is_synthetic: bool

    @staticmethod
    def of(trail: Trail, charges: Sequence[Charge]) -> "HalfHours | None":
        """None unless one of the charges was priced by the market."""
        used = [trail[position].event for position in sorted({at for charge in charges for at in charge.inputs})]
        if not (prices := [event for event in used if isinstance(event, SpotPricesPublished)]):
            return None
        days = Period(min(charge.first for charge in charges), max(charge.last for charge in charges))
        export = slots.overlay((event for event in used if isinstance(event, HalfHoursMetered)), days)
        is_synthetic = any(event.synthetic for event in prices)
        return HalfHours(days, export.tolist(), slots.overlay(prices, days).tolist(), is_synthetic)

    @property
    def dates(self) -> list[date]:
        return [self.days.first + timedelta(offset) for offset in range(len(self.days))]

    def on(self, day: date) -> "HalfHours":
        span = slots.span(Period(day, day), self.days.first)
        return HalfHours(Period(day, day), self.export_wh[span], self.price_sen[span], self.is_synthetic)

    @property
    def total_kwh(self) -> Decimal:
        return kwh(sum(max(wh, 0) for wh in self.export_wh))

    @property
    def market_yen(self) -> Decimal:
        return sum((_yen(wh, sen) for wh, sen in zip(self.export_wh, self.price_sen, strict=True)), Decimal(0))

    @property
    def by_day(self) -> Rows:
        rows: list[list[Cell]] = [[day, self.on(day).total_kwh, self.on(day).market_yen] for day in self.dates]
        return Rows(["date", "kwh", "market_yen"], rows, say("By day"), ["kwh", "market_yen"])

    @property
    def by_half_hour(self) -> Rows:
        rows: list[list[Cell]] = [
            [_time(slot), None if wh < 0 else kwh(wh), None if sen < 0 else Decimal(sen).scaleb(-2), _yen(wh, sen)]
            for slot, (wh, sen) in enumerate(zip(self.export_wh, self.price_sen, strict=True))
        ]
        columns = ["half_hour", "kwh", "spot_yen_per_kwh", "market_yen"]
        return Rows(columns, rows, say("By half-hour on {day}", day=self.days.first), ["kwh", "market_yen"])

    @property
    def chart(self) -> LineChart:
        step_wh, step_sen = (round_step(max(values), GRID_LINES) for values in (self.export_wh, self.price_sen))
        count = len(self.export_wh)
        width = WIDTH / count
        bar = width * 0.8 if len(self.days) == 1 else width
        export = "".join(
            f"M{LEFT + slot * width:.2f} {TOP + HEIGHT}V{_y(wh, step_wh)}h{bar:.2f}V{TOP + HEIGHT}z"
            for slot, wh in enumerate(self.export_wh)
            if wh > 0
        )
        price = "".join(
            f"{'L' if slot and self.price_sen[slot - 1] >= 0 else 'M'}{LEFT + slot * width:.2f} {_y(sen, step_sen)}"
            f"h{width:.2f}"
            for slot, sen in enumerate(self.price_sen)
            if sen >= 0
        )
        grid = [
            (TOP + HEIGHT - line * HEIGHT // GRID_LINES, kwh(line * step_wh), Decimal(line * step_sen).scaleb(-2))
            for line in range(GRID_LINES + 1)
        ]
        if len(self.days) == 1:
            labels = [(slot, _time(slot)) for slot in range(0, count + 1, 2 * HOURS_BETWEEN_LABELS)]
        else:
            labels = [(number * slots.SLOTS_A_DAY, f"{day:%m-%d}") for number, day in enumerate(self.dates)]
            labels = labels[:: -(-len(labels) // MOST_DAY_LABELS)]
        return LineChart(export, price, grid, [(LEFT + slot * WIDTH // count, text) for slot, text in labels])


def _yen(wh: int, sen: int) -> Decimal:
    return Decimal(max(wh, 0) * max(sen, 0)).scaleb(-5)


def _time(slot: int) -> str:
    return f"{slot // 2:02}:{slot % 2 * 30:02}"


def _y(value: int, step: int) -> str:
    return f"{TOP + HEIGHT - HEIGHT * value / (step * GRID_LINES):.1f}"
