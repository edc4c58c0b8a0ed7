"""Facts that hold a whole number for each half-hour of some days."""

from collections.abc import Hashable
from datetime import date

from domain.core.days import Period
from domain.core.events import Fact


class Series(Fact):
    """Some days of one calendar month. It overlays earlier ones, and says nothing where it is marked missing."""

    first: date
    last: date
    packed: str
    last_row: int | None = None

    @property
    def key(self) -> Hashable:
        return self.first, self.packed

    @property
    def days(self) -> Period:
        return Period(self.first, self.last)


class HalfHoursMetered(Series, stored_as="half_hours_metered"):
    """A point's export, in Wh."""


class SpotPricesPublished(Series, stored_as="spot_prices_published"):
    """An area's JEPX spot prices, in sen (hundredths of a yen) for a kWh."""

    synthetic: bool = False
