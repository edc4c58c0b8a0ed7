"""Which months are closed, and so where an entry is posted."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from domain.core.days import DAY, FIRST_DAY, Month
from domain.core.events import Event


class Closed(Event, stored_as="closed"):
    """A month was closed or, by an interim close, settled up to a day."""

    through: date
    interim: bool = False


@dataclass
class Closes:
    positions: dict[Month, int] = field(default_factory=dict)
    """The position of each closed month's close."""
    through: date = FIRST_DAY
    """The last day that any close has reached."""
    position: int = 0
    """Facts after this position have been seen by no close."""

    def add(self, closed: Closed, position: int) -> None:
        self.through, self.position = closed.through, position
        if not closed.interim:
            self.positions[Month.of(closed.through)] = position

    @property
    def last_month(self) -> Month | None:
        return next(reversed(self.positions), None)

    def posting_day(self, day: date) -> date:
        """An entry's own day or, if that month is closed, the first open day."""
        return max(day, self.last_month.days.last + DAY) if self.last_month else day


@dataclass(frozen=True)
class Close:
    """The close that is being made, after the earlier ones."""

    through: date
    interim: bool
    earlier: Closes
    reprice: bool = False
    """Whether to price every period again, and not only those whose facts changed."""

    @cached_property
    def month(self) -> Month:
        return Month.of(self.through)
