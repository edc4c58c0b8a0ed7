"""Lots: sums owed to a household, each on its own way to them."""

from datetime import date
from operator import attrgetter
from typing import Literal

from msgspec.structs import replace

from domain.core.days import Month, Period
from domain.core.events import Value
from domain.terms.payouts import Method

Basis = Literal["charge", "late", "loose", "returned", "swept", "closure", "carried", "opening"]
"""Why a lot is due when it is: it was booked in its own month, or later; it belongs to no period; its transfer came
back; it was a bill credit until the yearly sweep, or until its account closed; it was too small to pay; or the old
books gave it a way of its own."""


class Lot(Value):
    """A lot, or a move of one. A move has the lot's whole description, so that it can be added up alone."""

    number: int
    yen: int
    first: date
    last: date
    month: Month
    plan: str
    method: Method = "transfer"
    due_on: date | None = None
    bill_account: str | None = None
    basis: Basis = "charge"
    since: date | None = None
    """The day on which that basis arose, after which the lot is due."""
    closed_on: date | None = None
    fixed_on: date | None = None
    """The due date that the old books gave it, where the terms give another."""

    @property
    def days(self) -> Period:
        return Period(self.first, self.last)

    def of(self, yen: int) -> "Lot":
        """A move of so many yen into this lot or, if negative, out of it."""
        return replace(self, yen=yen)


age = attrgetter("first", "number")
"""Oldest first: by the period's first day, then by booking."""


def take(yen: int, lots: list[Lot]) -> tuple[Lot, ...]:
    """The moves that take up to so many yen from some lots, in their order."""
    moves = []
    for lot in lots:
        if taken := min(yen, lot.yen):
            moves.append(lot.of(-taken))
            yen -= taken
    return tuple(moves)


def total_yen(lots: "tuple[Lot, ...] | list[Lot]") -> int:
    return lots[0].yen if len(lots) == 1 else sum([lot.yen for lot in lots])
