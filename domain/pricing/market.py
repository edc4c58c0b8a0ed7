"""The figures that all contracts share, fetched once."""

from collections.abc import Callable
from functools import cache, lru_cache

from domain.core.days import Month, Period, hull
from domain.core.events import Entry
from domain.core.facts import FactBook
from domain.metering import slots
from domain.metering.series import SpotPricesPublished
from domain.pricing.references import IndexPublished
from domain.terms.plan import Plan


class Market:
    def __init__(self, *, index_facts: Callable[[str], FactBook], area_facts: Callable[[str], FactBook]) -> None:
        self._index_facts = cache(index_facts)
        self._area_facts = cache(area_facts)
        self.spot = lru_cache(maxsize=1024)(self._spot)
        self.days_moved_since = cache(self._days_moved_since)

    def index(self, name: str, month: Month) -> Entry[IndexPublished] | None:
        return self._index_facts(name).current.get(month)

    def _spot(self, area: str, days: Period) -> tuple[slots.Slots, tuple[int, ...]]:
        """Each half-hour's price in sen, and the positions of the facts that gave them."""
        published = self._area_facts(area).standing(SpotPricesPublished)
        used = [entry for entry in published if entry.event.days.overlaps(days)]
        return slots.overlay((entry.event for entry in used), days), tuple(entry.position for entry in used)

    def _days_moved_since(self, plan: Plan, area_code: str, position: int) -> Period | None:
        """The days on which a plan's terms, or a figure that they name, changed after a position."""
        moved = [plan.facts.days_moved_since(position)]
        for terms in (version.event.terms for version in plan.versions):
            for component in terms.price:
                for area in component.markets_for(area_code):
                    moved.append(self._area_facts(area).days_moved_since(position))
                for index in component.reads.indices:
                    facts = self._index_facts(index).moved_since(position)
                    moved += (terms.last_days_billed_in(f.month) for f in facts if isinstance(f, IndexPublished))
        return hull(moved)
