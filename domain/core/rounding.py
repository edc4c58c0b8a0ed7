"""The roundings that terms name. All figures here are zero or more."""

from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Decimal
from itertools import accumulate, pairwise
from typing import Literal

Mode = Literal["down", "half_up", "up"]
WH_PER_KWH = 1000

_DECIMAL_MODES = {"down": ROUND_DOWN, "half_up": ROUND_HALF_UP, "up": ROUND_UP}


def divide(dividend: int, divisor: int, mode: Mode) -> int:
    nudge = 0 if mode == "down" else divisor - 1 if mode == "up" else divisor // 2
    return (dividend + nudge) // divisor


def round_to(value: Decimal, step: Decimal, mode: Mode) -> Decimal:
    return (value / step).to_integral_value(_DECIMAL_MODES[mode]) * step


def whole_yen(exact_yen: Decimal, mode: Mode) -> int:
    return int(exact_yen.to_integral_value(_DECIMAL_MODES[mode]))


def share(total: int, weights: list[int]) -> list[int]:
    """Share a total in whole units. The running share is rounded, not each part, so the parts add up."""
    weight = sum(weights)
    running = [divide(total * so_far, weight, "half_up") for so_far in accumulate(weights, initial=0)]
    return [after - before for before, after in pairwise(running)]


def kwh(energy_wh: int) -> Decimal:
    """Energy as people read it: exact, and with no trailing zeros."""
    return Decimal(energy_wh) / WH_PER_KWH


def plain(value: Decimal) -> Decimal:
    """The same number with no trailing zeros and no exponent."""
    return value.quantize(Decimal(1)) if value == value.to_integral_value() else value.normalize()
