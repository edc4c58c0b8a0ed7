"""Days, months and bank holidays. A month is its first day."""

from datetime import date, timedelta
from functools import cache

import jpholiday

DAY = timedelta(days=1)


def month_of(day, later=0):
    year, month = divmod(day.year * 12 + day.month - 1 + later, 12)
    return date(year, month + 1, 1)


def month_end(day, later=0):
    return month_of(day, later + 1) - DAY


def day_in(month, number):
    """In a short month, its last day."""
    return month.replace(day=min(number, month_end(month).day))


def days(first, last):
    return [first + DAY * n for n in range((last - first).days + 1)]


@cache
def banks_open(day):
    new_year = (day.month, day.day) in [(12, 31), (1, 1), (1, 2), (1, 3)]
    return day.weekday() < 5 and not new_year and not jpholiday.is_holiday(day)


def moved(day, step=DAY):
    while not banks_open(day):
        day += step
    return day
