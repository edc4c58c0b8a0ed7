"""Times of day: the half-hours of some windows, and their share of a stretch's energy."""

from functools import cache

from domain.core.rounding import share
from domain.metering.slots import SLOTS_A_DAY
from domain.pricing.stretches import Stretch
from domain.pricing.working import Working


@cache
def within(hours: tuple[str, ...]) -> list[bool]:
    """For each half-hour of a day. A window that ends by its own start runs over midnight."""
    chosen: set[int] = set()
    for window in hours:
        start, end = (int(time[:2]) * 2 + int(time[3:]) // 30 for time in window.split("-"))
        chosen.update(slot % SLOTS_A_DAY for slot in range(start, end if end > start else end + SLOTS_A_DAY))
    return [slot in chosen for slot in range(SLOTS_A_DAY)]


def energy_wh_within(hours: tuple[str, ...], stretch: Stretch, working: Working) -> int:
    """The rounded energy is shared among the day's half-hours, so windows that fill the day add up to it."""
    weights: list[int] = working.half_hours_of(stretch.days).reshape(-1, SLOTS_A_DAY).sum(axis=0).tolist()
    if not stretch.energy_wh:
        return 0
    if not any(weights):
        raise working.waits("no_half_hours")
    parts = share(stretch.energy_wh // stretch.unit_wh, weights)
    return stretch.unit_wh * sum(part for part, is_within in zip(parts, within(hours), strict=True) if is_within)
