"""Made-up sunshine and market prices. They have the right shape, and none of them was ever measured."""

from datetime import date
from functools import cache
from random import Random

from domain.core.days import Month, Period

SLOTS = tuple(f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(48))
FLAT = (1,) * len(SLOTS)
NOON = 23

# By month, from January.
SURPLUS_WH_PER_KW = (1_500, 1_900, 2_400, 2_900, 3_000, 2_400, 2_400, 2_500, 2_100, 2_000, 1_700, 1_400)
DAYLIGHT_SLOTS = (16, 18, 20, 22, 24, 24, 24, 22, 20, 18, 16, 16)
USE_PERCENT = (135, 130, 110, 90, 80, 80, 105, 125, 110, 85, 90, 115)


@cache
def daylight(month_number: int) -> tuple[int, ...]:
    """Each half-hour's weight in a day's export: an arch around noon."""
    reach = DAYLIGHT_SLOTS[month_number - 1] // 2
    return tuple(max(0, reach**2 - (slot - NOON) ** 2) for slot in range(len(SLOTS)))


@cache
def clouded(seed: int, day: date, curve: tuple[int, ...]) -> tuple[int, ...]:
    chance = Random(f"{seed} clouds {day}")
    return tuple(weight * chance.randint(30, 100) for weight in curve)


@cache
def sunshine_percent(seed: int, area: str, day: date) -> int:
    """Neighbours share their weather."""
    return Random(f"{seed} {area} {day}").randint(35, 165)


@cache
def surplus_wh_per_kw(seed: int, area: str, days: Period) -> int:
    return sum(SURPLUS_WH_PER_KW[day.month - 1] * sunshine_percent(seed, area, day) // 100 for day in days)


def market_prices_sen(seed: int, area: str, day: date) -> list[int]:
    """Dear when much power is used, and cheap in the middle of a sunny day."""
    chance, curve = Random(f"{seed} market {day}"), daylight(day.month)
    level_sen = 700 + 6 * USE_PERCENT[day.month - 1]
    dip_sen = 5 * sunshine_percent(seed, area, day)
    return [max(1, level_sen - dip_sen * weight // max(curve) + chance.randint(-80, 80)) for weight in curve]


def raw_material_yen_per_tonne(seed: int, month: Month) -> int:
    return Random(f"{seed} gas {month}").randrange(86_000, 99_000, 10)
