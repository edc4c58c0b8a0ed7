"""The outside figures on which prices depend: indices, and households' retail bills."""

from collections.abc import Hashable
from decimal import Decimal

from domain.core.days import Month, Period
from domain.core.events import Fact


class Monthly(Fact):
    month: Month

    @property
    def key(self) -> Hashable:
        return self.month

    @property
    def days(self) -> Period:
        return self.month.days


class IndexPublished(Monthly, stored_as="index_published"):
    value: Decimal


class Bill(Monthly, stored_as="bill"):
    """A bill account's retail bill, before any credit."""

    amount_yen: int
    retail_plan: str | None = None
    use_wh: int | None = None
    """The whole use. Without it, that is the sum of the time bands."""
    day_wh: int | None = None
    light_wh: int | None = None
    night_wh: int | None = None
    credited_yen: int | None = None
    """What the billing system really credited."""
