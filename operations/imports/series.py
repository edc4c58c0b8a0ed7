"""Record half-hourly values: a point's export, and market prices. Each half-hour is a key of its own."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from domain.core import streams
from domain.core.days import DAY, Month, Period, hull
from domain.core.events import Event
from domain.core.facts import FactBook
from domain.core.messages import say
from domain.core.remedies import CORRECT
from domain.core.rounding import kwh
from domain.metering import slots
from domain.metering.series import HalfHoursMetered, Series, SpotPricesPublished
from domain.metering.slots import MISSING, SLOTS_A_DAY, Mask, Slots
from formats.tables.intervals import read_intervals
from formats.tables.jepx import AREAS, SlotPrices, read_jepx
from formats.tables.sources import Faults, Source
from operations.imports.intake import Intake

_DAY_BYTES = SLOTS_A_DAY * 4


class HalfHourDays(Struct, frozen=True):
    """One day's values or, from neighbouring rows of a tidy file, those of consecutive days of one month."""

    row: int
    day: date
    values: bytes
    """48 of the machine's 32-bit integers for each day."""
    slot_rows: Mapping[int, int] | None
    """The row of each slot, from 1, where each has its own."""
    column: str
    """The heading over a half-hour's value, in which `{time}` and `{end}` are filled in."""

    @property
    def days(self) -> Period:
        return Period(self.day, self.day + timedelta(len(self.values) // _DAY_BYTES - 1))

    @property
    def vector(self) -> Slots:
        return np.frombuffer(self.values, np.int32).astype(np.int64)

    def each_day(self) -> "Iterator[HalfHourDays]":
        for at, day in enumerate(self.days):
            values = self.values[at * _DAY_BYTES : (at + 1) * _DAY_BYTES]
            yield replace(self, row=self.row + at, day=day, values=values)

    def rows_of(self, days: Period) -> Iterable[int]:
        """The first row and the last that give any of some days are among these."""
        if not (shared := self.days.overlap(days)):
            return ()
        if self.slot_rows:
            return self.slot_rows.values()
        return self.row + (shared.first - self.day).days, self.row + (shared.last - self.day).days

    def states(self, offset: int) -> bool:
        return bool(self.vector[offset % SLOTS_A_DAY] != MISSING)

    def column_of(self, offset: int) -> str:
        slot = offset % SLOTS_A_DAY
        return self.column.format(time=_time(slot), end=_time(slot + 1))

    def row_of(self, offset: int) -> int:
        return (self.slot_rows or {}).get(offset % SLOTS_A_DAY + 1, self.row)


@dataclass(frozen=True)
class SeriesKind:
    stream: str
    fact: type[Series]
    days: Callable[[Source, Faults], Iterator[tuple[str, HalfHourDays]]]
    shown: Callable[[int], Decimal]


def _time(slot: int) -> str:
    return f"{slot // 2:02}:{slot % 2 * 30:02}"


def _metered_days(source: Source, faults: Faults) -> Iterator[tuple[str, HalfHourDays]]:
    for each in read_intervals(source, faults):
        values = np.asarray(each.wh, np.int32).tobytes()
        yield each.point_id, HalfHourDays(each.row, each.day, values, each.slot_rows, each.column)


def _market_days(source: Source, faults: Faults) -> Iterator[tuple[str, HalfHourDays]]:
    def runs() -> Iterator[tuple[date, dict[int, SlotPrices]]]:
        """Neighbouring rows of one day. A slot that comes again starts a new run, to be held against the first."""
        for day, rows in groupby(read_jepx(source, faults), lambda row: row.day):
            run: dict[int, SlotPrices] = {}
            for row in rows:
                if row.slot in run:
                    yield day, run
                    run = {}
                run[row.slot] = row
            yield day, run

    for day, run in runs():
        rows = {slot: each.row for slot, each in run.items()}
        for column, area in enumerate(AREAS):
            given = (run[slot].sen[column] if slot in run else None for slot in range(1, SLOTS_A_DAY + 1))
            values = array("i", [MISSING if sen is None else sen for sen in given]).tobytes()
            yield area, HalfHourDays(min(rows.values()), day, values, rows, area)


INTERVALS = SeriesKind(streams.POINT, HalfHoursMetered, _metered_days, kwh)
JEPX = SeriesKind(streams.MARKET, SpotPricesPublished, _market_days, lambda sen: Decimal(sen).scaleb(-2))


def record(intake: Intake, kind: SeriesKind, batch: Mapping[str, list[HalfHourDays]], **marks: bool) -> None:
    """`marks` are further fields of the facts."""
    every_day = hull(run.days for runs in batch.values() for run in runs)
    books = intake.writer.store.fold(kind.stream, batch, FactBook, days=every_day)
    cuts = _contract_changes(intake, batch) if kind.stream == streams.POINT else {}
    accepted: list[tuple[str, Event]] = []
    for id, offered in batch.items():
        by_month = groupby(sorted(offered, key=attrgetter("day")), lambda each: Month.of(each.day))
        for _, grouped in by_month:
            month = _Month(intake, kind, id, list(grouped))
            for days, values, corrects in month.to_record(books[id], cuts.get(id, ())):
                rows = [row for run in month.runs for row in run.rows_of(days)]
                fact = kind.fact(
                    first=days.first,
                    last=days.last,
                    packed=slots.pack(values),
                    row=min(rows),
                    last_row=max(rows),
                    corrected_because=intake.correct if corrects else None,
                    **marks,  # type: ignore[arg-type]
                )
                accepted.append((kind.stream + id, fact))
    intake.writer.append(accepted)


def _contract_changes(intake: Intake, point_ids: Iterable[str]) -> dict[str, list[date]]:
    """The days on which each point passes to or from a contract, so that no event holds two households' data."""
    return {
        point_id: [day for each in contracts if each.supply for day in (each.supply.first, each.supply.last + DAY)]
        for point_id, contracts in intake.writer.contracts_at(point_ids).items()
    }


class _Month:
    """What a file offers for one stream and calendar month."""

    def __init__(self, intake: Intake, kind: SeriesKind, id: str, runs: list[HalfHourDays]) -> None:
        self.intake, self.kind, self.id, self.runs = intake, kind, id, runs
        periods = [run.days for run in runs]
        self.days = Period(periods[0].first, max(period.last for period in periods))
        if all(before.last + DAY == after.first for before, after in pairwise(periods)):
            self.values: Slots = np.concatenate([run.vector for run in runs])
        else:
            self.values = self._merged()

    @cached_property
    def offered(self) -> list[HalfHourDays]:
        """Day by day, and each day's in the file's order."""
        return sorted((day for run in self.runs for day in run.each_day()), key=attrgetter("day", "row"))

    def _merged(self) -> Slots:
        values = slots.blank(self.days)
        for each in self.offered:
            held = values[slots.span(Period(each.day, each.day), self.days.first)]
            given = each.vector
            if (clash := (held != MISSING) & (given != MISSING) & (held != given)).any():
                slot = int(clash.argmax())
                where = self._where(each.day, slot, held[slot], given[slot])
                self.intake.faults.add(
                    say("An earlier row gives {id} another value for {day} {time}: {old} there, {new} here.", **where),
                    say("Remove the wrong row."),
                    row=each.row_of(slot),
                    column=each.column_of(slot),
                    value=str(where["new"]),
                )
            np.copyto(held, given, where=given != MISSING)
        return values

    def to_record(self, book: FactBook, cuts: Iterable[date]) -> Iterator[tuple[Period, Slots, bool]]:
        """Each run of days with values to record, and whether it corrects any."""
        values, corrects = self._judge(book)
        for piece in self.days.cut_before(cuts):
            [filled] = (values[slots.span(piece, self.days.first)] != MISSING).nonzero()
            if len(filled):
                first, last = (piece.first + timedelta(int(filled[end]) // SLOTS_A_DAY) for end in (0, -1))
                yield Period(first, last), values[slots.span(Period(first, last), self.days.first)], corrects

    def _judge(self, book: FactBook) -> tuple[Slots, bool]:
        """The values to record, with the rest marked missing, and whether any of them corrects another."""
        intake, stated = self.intake, self.values != MISSING
        layers = [
            (position, entry.event)
            for position, entry in book.recorded.items()
            if isinstance(entry.event, self.kind.fact) and entry.event.days.overlaps(self.days)
        ]
        if not layers:
            intake.outcome.count("recorded", None, int(np.count_nonzero(stated)))
            return self.values, False
        held = slots.overlay((layer for position, layer in layers if position not in book.voided_at), self.days)
        other = stated & (self.values != held)
        former = np.zeros_like(other)
        for _, layer in layers if other.any() else ():
            former |= other & (slots.overlay([layer], self.days) == self.values)
        new = other & ~former & (held == MISSING)
        intake.outcome.count("known", None, int((stated & ~other).sum()))
        intake.outcome.count("recorded", None, int(new.sum()))
        if intake.correct:
            if (replaced := held[other & ~new]).size:  # No event names them, since half-hours overlay.
                intake.writer.effect.add(self.id, self.days.first, replaced.tobytes())
            intake.outcome.count("corrected", None, int((other & ~new).sum()))
            return np.where(other, self.values, MISSING), bool((other & ~new).any())
        for each, found in self._by_day(former):
            intake.outcome.count("outdated", each.row_of(found[0]), len(found))
        for each, found in self._by_day(other & ~new & ~former):
            where = self._where(each.day, found[0] % SLOTS_A_DAY, held[found[0]], self.values[found[0]])
            intake.faults.add(
                say("{id} has another value recorded for {day} {time}: {old} there, {new} here.", **where),
                say("If the new value is right, do it again with {correct}.", correct=CORRECT),
                row=each.row_of(found[0]),
                column=each.column_of(found[0]),
                value=str(where["new"]),
            )
        return np.where(new, self.values, MISSING), False

    def _by_day(self, mask: Mask) -> Iterator[tuple[HalfHourDays, list[int]]]:
        """Each day's marked half-hours, with the rows that gave the first: a day's rows may lie apart."""
        for offset, marked in groupby(np.flatnonzero(mask).tolist(), lambda at: at // SLOTS_A_DAY):
            day, found = self.days.first + timedelta(offset), list(marked)
            yield next(each for each in self.offered if each.day == day and each.states(found[0])), found

    def _where(self, day: date, slot: int, old: int, new: int) -> dict[str, object]:
        shown = self.kind.shown
        return {"id": self.id, "day": day, "time": _time(slot), "old": shown(int(old)), "new": shown(int(new))}
