"""The days on which banks open."""

from collections.abc import Hashable
from datetime import date
from typing import Literal

from domain.core.days import DAY
from domain.core.events import Fact
from domain.core.facts import FactBook

Direction = Literal["earlier", "later"]
SATURDAY = 5
YEAR_END = {(12, 31), (1, 1), (1, 2), (1, 3)}


class HolidaysCopied(Fact, stored_as="holidays_copied"):
    """A year's national holidays, copied on first use so that an upgrade of `jpholiday` moves no date."""

    year: int
    holidays: tuple[date, ...]

    @property
    def key(self) -> Hashable:
        return self.year


class ClosingDaySet(Fact, stored_as="closing_day_set"):
    """The ledger's own word on a weekday: a closing day of its own, or a holiday that was moved away."""

    on: date
    closed: bool

    @property
    def key(self) -> Hashable:
        return self.on


class Calendar:
    def __init__(self, facts: FactBook) -> None:
        self._years = {entry.event.year: set(entry.event.holidays) for entry in facts.of(HolidaysCopied)}
        self._own = {entry.event.on: entry.event.closed for entry in facts.of(ClosingDaySet)}
        self._moved: dict[tuple[date, Direction], date] = {}
        self.borrowed: dict[int, HolidaysCopied] = {}
        """The years that were needed and not yet in the log. A command that writes records them."""

    def is_business_day(self, day: date) -> bool:
        if day.weekday() >= SATURDAY or (day.month, day.day) in YEAR_END:
            return False
        return not self._own.get(day, day in self._holidays(day.year))

    def business_day(self, day: date, direction: Direction) -> date:
        """That day or, if banks are closed on it, the nearest in that direction on which they open."""
        moved = self._moved.get((day, direction))
        if moved is None:
            moved = day
            while not self.is_business_day(moved):
                moved += DAY if direction == "later" else -DAY
            self._moved[day, direction] = moved
        return moved

    def _holidays(self, year: int) -> set[date]:
        if year not in self._years:
            import jpholiday

            self._years[year] = {day for day, _ in jpholiday.year_holidays(year)}
            self.borrowed[year] = HolidaysCopied(year=year, holidays=tuple(sorted(self._years[year])))
        return self._years[year]
