"""Journal entries that belong to no household."""

from datetime import date
from typing import Literal

from domain.core.events import Event


class EntryPosted(Event, stored_as="entry_posted"):
    """Negative yen reverse an earlier entry of the same kind."""

    posted_on: date
    kind: Literal["bank_fee", "accrual"]
    yen: int
    tax_yen: int = 0
    plan: str | None = None
    source: int | None = None
    """The position of the bank line, or of the entry that this one reverses."""

    @property
    def first_day(self) -> date:
        return self.posted_on
