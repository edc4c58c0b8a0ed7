"""One made-up household: its contract, what its meter says, and its electricity bill."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, lru_cache
from random import Random
from typing import NamedTuple

from domain.core.days import DAY, Month, Period
from operations.demo import weather


class Offering(NamedTuple):
    prefix: str
    area: str


PLANS = {
    "todock": Offering("T", "01"),
    "idemitsu-tocho": Offering("I", "03"),
    "chubu-credit": Offering("C", "04"),
    "chubu-waon": Offering("W", "04"),
    "chubu-amazon": Offering("A", "04"),
    "chubu-smart": Offering("M", "04"),
    "toho-enefarm": Offering("G", "04"),
    "shin-dynamic": Offering("S", "03"),
}
MARKET_PLAN, FUEL_CELL_PLAN = "shin-dynamic", "toho-enefarm"
BILLED_PLANS = frozenset({"chubu-credit", "chubu-waon", "chubu-smart"})
BANKS = (("0001", "001"), ("0005", "001"), ("0009", "200"))
"""Real banks and branches, so that a bank file passes its checks. The accounts are made up."""
FUEL_CELL_WH_A_DAY = 5_000
BILL_ACCOUNT_STRIDE = 6_180_339_887
"""It shares no factor with ten, so no two households get the same ten digits."""
DIGITS_KANA = ("ゼロ", "イチ", "ニ", "サン", "ヨン", "ゴ", "ロク", "ナナ", "ハチ", "キュウ")

Row = dict[str, object]


class Misreading(NamedTuple):
    """A reading that first comes in wrong."""

    extra_kwh: int
    corrected_in: Month | None = None


@dataclass(frozen=True, slots=True)
class MadeUpHousehold:
    number: int
    plan: str
    first_month: Month
    """The first billing month."""
    last_month: Month | None = None
    label: str | None = None
    reading_day: int = 10
    capacity_w: int = 4_500
    usual_bill_yen: int = 9_000
    bundle: str | None = None
    paper_statement: bool = False
    half_hourly: bool = False
    slips: Mapping[Month, Misreading] = field(default_factory=dict)
    unread: frozenset[Month] = frozenset()

    @property
    def id(self) -> str:
        return f"{PLANS[self.plan].prefix}-{self.label or f'{self.number:04}'}"

    @property
    def point_id(self) -> str:
        return f"{PLANS[self.plan].area}{self.number:020}"

    @property
    def bill_account(self) -> str | None:
        """A number of the billing system's, which tells nothing of the contract."""
        return f"70{self.number * BILL_ACCOUNT_STRIDE % 10**10:010}" if self.plan in BILLED_PLANS else None

    def sells_in(self, month: Month) -> bool:
        return self.first_month <= month <= (self.last_month or month)

    def period(self, month: Month) -> Period:
        return month.days if self.plan == FUEL_CELL_PLAN else _period_read_in(month, self.reading_day)

    def contract(self) -> Row:
        started_on = self.period(self.first_month).first
        bank, branch = BANKS[self.number % len(BANKS)]
        return {
            "contract_id": self.id,
            "plan": self.plan,
            "point_id": self.point_id,
            "name": f"見本 {self.number}号",
            "name_kana": "ミホン " + "".join(DIGITS_KANA[int(digit)] for digit in str(self.number)),
            "applied_on": started_on - 40 * DAY,
            "started_on": started_on,
            "reading_day": self.reading_day,
            "capacity_kw": thousandths(self.capacity_w),
            "bundle": self.bundle or ("standard" if self.plan == "todock" else None),
            "paper_statement": "yes" if self.paper_statement else None,
            "model": "NT-0722ARS-KBC" if self.plan == FUEL_CELL_PLAN else None,
            "bill_account": self.bill_account,
            "bank_code": bank,
            "branch_code": branch,
            "account_type": 1,
            "account_number": f"{self.number:07}",
        }

    def reading(self, seed: int, month: Month, extra_kwh: int = 0) -> Row:
        period = self.period(month)
        energy_wh = self._export_wh(seed, period) * Random(f"{seed} {self.number} {month}").randint(90, 110) // 100
        return {
            "point_id": self.point_id,
            "period_start": period.first,
            "period_end": period.last,
            "kwh": thousandths(max(0, energy_wh // 100 * 100 + extra_kwh * 1000)),
            "grid_charge_yen": 40 if self.plan == FUEL_CELL_PLAN else None,
        }

    def half_hours(self, seed: int, day: date, *, clouds: bool = False) -> Row:
        day_wh = self._export_wh(seed, Period(day, day))
        curve = weather.FLAT if self.plan == FUEL_CELL_PLAN else weather.daylight(day.month)
        if clouds:
            curve = weather.clouded(seed, day, curve)
        return {"point_id": self.point_id, "date": day, **_spread(day_wh, curve)}

    def bill(self, seed: int, month: Month) -> Row:
        percent = weather.USE_PERCENT[month.number - 1] + Random(f"{seed} {self.id} {month}").randint(-10, 10)
        amount_yen = self.usual_bill_yen * percent // 100
        use_kwh, by_band = amount_yen // 30, self.plan == "chubu-smart"
        return {
            "bill_account": self.bill_account,
            "month": month,
            "amount_yen": amount_yen,
            "bill_plan": "スマートライフプラン" if by_band else "おとくプラン",
            "day_kwh": use_kwh * 15 // 100 if by_band else None,
            "light_kwh": use_kwh * 45 // 100 if by_band else None,
            "night_kwh": use_kwh * 40 // 100 if by_band else None,
        }

    def _export_wh(self, seed: int, days: Period) -> int:
        if self.plan == FUEL_CELL_PLAN:  # It runs all day, and exports what the house leaves.
            return FUEL_CELL_WH_A_DAY * len(days) * 100 // weather.USE_PERCENT[days.first.month - 1]
        return weather.surplus_wh_per_kw(seed, PLANS[self.plan].area, days) * self.capacity_w // 1000


@cache
def _period_read_in(month: Month, reading_day: int) -> Period:
    return Period(month.plus(-1).day(reading_day), month.day(reading_day) - DAY)


@lru_cache(maxsize=16_384)
def _spread(day_wh: int, curve: tuple[int, ...]) -> dict[str, str]:
    """Roofs of one size under one sky export alike, so a large book has only a few thousand different days a month."""
    whole = sum(curve)
    return {slot: thousandths(day_wh * weight // whole) for slot, weight in zip(weather.SLOTS, curve, strict=True)}


def thousandths(number: int) -> str:
    return f"{number // 1000}.{number % 1000:03}".rstrip("0").rstrip(".")
