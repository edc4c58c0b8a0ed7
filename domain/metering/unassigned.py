"""Metered energy that no contract covers."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from domain.contracts.contract import Contract
from domain.core.days import DAY, Month, Period, between
from domain.metering import slots
from domain.metering.periods import Meter


class Unassigned(NamedTuple):
    days: Period
    month: Month
    energy_wh: int
    is_reading: bool


def unassigned(meter: Meter, contracts: Iterable[Contract], through: date) -> list[Unassigned]:
    """In order of date. A reading that a contract covers in part is wholly that contract's."""
    covered = [days for contract in contracts if (days := covered_days(contract))]
    found = [*_readings(meter, covered, through), *_unread_days(meter, covered, through)]
    return sorted(found)


def joined(pieces: Iterable[Unassigned]) -> list[Unassigned]:
    """With one piece for each run of days that have only half-hours, however many months it spans."""
    runs: list[Unassigned] = []
    for piece in pieces:
        last = runs[-1] if runs else None
        if last and not (last.is_reading or piece.is_reading) and last.days.last + DAY == piece.days.first:
            days = Period(last.days.first, piece.days.last)
            runs[-1] = piece._replace(days=days, energy_wh=last.energy_wh + piece.energy_wh)
        else:
            runs.append(piece)
    return runs


def half_hours_of(meter: Meter, days: Period) -> slots.Slots | None:
    """None if not one half-hour of those days has a value."""
    if not (series := meter.half_hours_in(days)):
        return None
    values = slots.overlay((entry.event for entry in series), days)
    return None if values.max() == slots.MISSING else values


def covered_days(contract: Contract) -> Period | None:
    """Its supply, and the days before `settled_from`, which its old books settled."""
    if contract.started_on is None:
        return None
    if contract.supply:
        return Period(contract.started_on, contract.supply.last)
    ends_on = contract.ends_on or contract.started_on
    return between(contract.started_on, ends_on if contract.terms_on(ends_on).end_date.bought else ends_on - DAY)


def _readings(meter: Meter, covered: list[Period], through: date) -> Iterator[Unassigned]:
    for entry in meter.readings:
        days, energy_wh = entry.event.days, entry.event.energy_wh
        if days.last < through and not any(map(days.overlaps, covered)):
            if energy_wh is None and (values := half_hours_of(meter, days)) is not None:
                energy_wh = slots.total(values)
            if energy_wh is not None:
                yield Unassigned(days, Month.of(days.last + DAY), energy_wh, is_reading=True)


def _unread_days(meter: Meter, covered: list[Period], through: date) -> Iterator[Unassigned]:
    taken = [*covered, *(entry.event.days for entry in meter.readings)]
    edges = [day for days in taken for day in (days.first, days.last + DAY)]
    for month in {Month.of(entry.event.first) for entry in meter.half_hours}:
        reached = between(month.days.first, min(month.days.last, through))
        for days in reached.cut_before(edges) if reached else ():
            if not any(map(days.overlaps, taken)) and (values := half_hours_of(meter, days)) is not None:
                yield from _runs(days, values)


def _runs(days: Period, values: slots.Slots) -> Iterator[Unassigned]:
    has_data = dict(zip(days, values.reshape(len(days), -1).max(axis=1) != slots.MISSING, strict=True))
    for metered, group in groupby(days, has_data.get):
        if metered:
            dates = list(group)
            run = Period(dates[0], dates[-1])
            yield Unassigned(run, Month.of(run.first), slots.total(values[slots.span(run, days.first)]), False)
