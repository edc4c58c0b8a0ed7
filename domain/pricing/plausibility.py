"""Whether a period's energy is believable for its site."""

from collections.abc import Mapping

from domain.contracts.contract import Contract
from domain.core.rounding import WH_PER_KWH, kwh
from domain.pricing.charge import Figures
from domain.pricing.problems import Problem

HOURS_A_DAY = 24
HISTORY_MONTHS = 12
MIN_HISTORY_MONTHS = 6
PEAK_TIMES = 3
"""Spring can bring twice a winter's best day. Three times the year's best is a slip of the pen."""
NEGLIGIBLE_WH_A_DAY = 5_000
"""Below this, a quiet history is no reason for doubt: snow, or a household that was at home."""


def implausibility(contract: Contract, charge: Figures, daily_wh: Mapping[str, int]) -> Problem | None:
    """`daily_wh` is the export on an average day of each billing month that has been booked."""
    terms = contract.plans[charge.plan].terms_on(charge.last)
    if terms.plausibility is None:
        return None
    full_power_wh = contract.capacity_kw_on(charge.last, terms) * WH_PER_KWH * HOURS_A_DAY
    limit_wh = int(full_power_wh * terms.plausibility.capacity_factor)
    days = len(charge.days)
    if charge.metered_wh <= min(limit_wh, PEAK_TIMES * daily_wh.get(charge.month.plus(-1), 0)) * days:
        return None  # The year's best day is at least last month's.
    since = charge.month.plus(-HISTORY_MONTHS)
    history = [wh for month, wh in daily_wh.items() if since <= month < charge.month]
    if len(history) >= MIN_HISTORY_MONTHS:
        limit_wh = min(limit_wh, max(PEAK_TIMES * max(history), NEGLIGIBLE_WH_A_DAY))
    limit_wh *= days
    if charge.metered_wh <= limit_wh:
        return None
    limit_kwh = limit_wh // WH_PER_KWH
    return Problem.of("implausible", charge.month, charge.days, kwh=kwh(charge.metered_wh), limit_kwh=limit_kwh)
