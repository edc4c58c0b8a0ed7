"""Consumption tax (消費税), as dated data."""

from datetime import date

from domain.days import FIRST_DAY
from domain.rounding import Mode, divide

RATES_PERCENT = {FIRST_DAY: 3, date(1997, 4, 1): 5, date(2014, 4, 1): 8, date(2019, 10, 1): 10}


def percent_on(day: date) -> int:
    return next(percent for since, percent in reversed(RATES_PERCENT.items()) if since <= day)


def tax_within(amount_yen: int, percent: int, mode: Mode = "down") -> int:
    """The tax that an amount includes."""
    return divide(amount_yen * percent, 100 + percent, mode)
