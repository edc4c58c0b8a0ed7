"""Record half-hourly values: a point's export, and market prices. Each half-hour is a key of its own."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

import numpy as np

from domain import slots, streams
from domain.days import DAY, Month, Period
from domain.events import Event
from domain.facts import FactBook
from domain.messages import say
from domain.rounding import kwh
from domain.series import HalfHoursMetered, Series, SpotPricesPublished
from domain.slots import MISSING, SLOTS_A_DAY, Mask, Slots
from kaitori.formats.intervals import read_intervals
from kaitori.formats.jepx import AREAS, SlotPrices, read_jepx
from kaitori.formats.sources import Faults, Source
from kaitori.importing.intake import Intake


class Day(NamedTuple):
    row: int
    day: date
    values: bytes
    """48 of the machine's 64-bit integers. On its way through the spool, it may stand for the following rows too."""
    slot_rows: Mapping[int, int] | None
    """The row of each slot, from 1, where each has its own."""
    column: str
    """The heading over a half-hour's value, in which `{time}` and `{end}` are filled in."""

    def each_day(self) -> "list[Day]":
        size = SLOTS_A_DAY * 8
        return [
            Day(self.row + at, self.day + timedelta(at), self.values[at * size : (at + 1) * size], *self[3:])
            for at in range(len(self.values) // size)
        ]

    def states(self, offset: int) -> bool:
        return array("q", self.values)[offset % SLOTS_A_DAY] != MISSING

    def column_of(self, offset: int) -> str:
        slot = offset % SLOTS_A_DAY
        return self.column.format(time=_time(slot), end=_time(slot + 1))

    def row_of(self, offset: int) -> int:
        return (self.slot_rows or {}).get(offset % SLOTS_A_DAY + 1, self.row)


@dataclass(frozen=True)
class SeriesKind:
    stream: str
    fact: type[Series]
    days: Callable[[Source, Faults], Iterator[tuple[str, Day]]]
    shown: Callable[[int], Decimal]


def _time(slot: int) -> str:
    return f"{slot // 2:02}:{slot % 2 * 30:02}"


def _metered_days(source: Source, faults: Faults) -> Iterator[tuple[str, Day]]:
    for each in read_intervals(source, faults):
        yield (
            each.point_id,
            Day(each.row, each.day, np.asarray(each.wh, np.int64).tobytes(), each.slot_rows, each.column),
        )


def _market_days(source: Source, faults: Faults) -> Iterator[tuple[str, Day]]:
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
            values = array("q", [MISSING if sen is None else sen for sen in given]).tobytes()
            yield area, Day(min(rows.values()), day, values, rows, area)


INTERVALS = SeriesKind(streams.POINT, HalfHoursMetered, _metered_days, kwh)
JEPX = SeriesKind(streams.MARKET, SpotPricesPublished, _market_days, lambda sen: Decimal(sen).scaleb(-2))


def record(intake: Intake, kind: SeriesKind, batch: Mapping[str, list[Day]], **marks: bool) -> None:
    """`marks` are further fields of the facts."""
    batch = {id: [day for run in runs for day in run.each_day()] for id, runs in batch.items()}
    every_day = [each.day for days in batch.values() for each in days]
    books = intake.writer.store.fold(kind.stream, batch, FactBook, days=Period(min(every_day), max(every_day)))
    cuts = _contract_changes(intake, batch) if kind.stream == streams.POINT else {}
    accepted: list[tuple[str, Event]] = []
    for id, offered in batch.items():
        by_month = groupby(sorted(offered, key=lambda each: each.day), lambda each: Month.of(each.day))
        for _, grouped in by_month:
            month = _Month(intake, kind, id, list(grouped))
            for days, values, corrects in month.to_record(books[id], cuts.get(id, ())):
                rows = [
                    row
                    for each in month.offered
                    if each.day in days
                    for row in (each.slot_rows or {1: each.row}).values()
                ]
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

    def __init__(self, intake: Intake, kind: SeriesKind, id: str, offered: list[Day]) -> None:
        self.intake, self.kind, self.id, self.offered = intake, kind, id, offered
        self.days = Period(offered[0].day, offered[-1].day)
        if len(offered) == len(self.days) == len({each.day for each in offered}):
            self.values: Slots = np.frombuffer(b"".join(each.values for each in offered), dtype=np.int64)
        else:
            self.values = self._merged()

    def _merged(self) -> Slots:
        values = slots.blank(self.days)
        for each in self.offered:
            held = values[slots.span(Period(each.day, each.day), self.days.first)]
            given = np.frombuffer(each.values, dtype=np.int64)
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
        taken, corrects = self._judge(book)
        values = np.where(taken, self.values, MISSING)
        for piece in self.days.cut_before(cuts):
            filled = np.flatnonzero(taken[slots.span(piece, self.days.first)]) // SLOTS_A_DAY
            if len(filled):
                days = Period(*(piece.first + timedelta(int(offset)) for offset in (filled[0], filled[-1])))
                yield days, values[slots.span(days, self.days.first)], corrects

    def _judge(self, book: FactBook) -> tuple[Mask, bool]:
        intake, stated = self.intake, self.values != MISSING
        layers = [
            (position, entry.event)
            for position, entry in book.recorded.items()
            if isinstance(entry.event, self.kind.fact) and entry.event.days.overlaps(self.days)
        ]
        held = slots.overlay((layer for position, layer in layers if position not in book.voided_at), self.days)
        other = stated & (self.values != held)
        former = np.zeros_like(other)
        for _, layer in layers if other.any() else ():
            former |= other & (slots.overlay([layer], self.days) == self.values)
        new = other & ~former & (held == MISSING)
        intake.outcome.count("known", None, int((stated & ~other).sum()))
        intake.outcome.count("recorded", None, int(new.sum()))
        if intake.correct:
            intake.outcome.count("corrected", None, int((other & ~new).sum()))
            return other, bool((other & ~new).any())
        for each, found in self._by_day(former):
            intake.outcome.count("outdated", each.row_of(found[0]), len(found))
        for each, found in self._by_day(other & ~new & ~former):
            where = self._where(each.day, found[0] % SLOTS_A_DAY, held[found[0]], self.values[found[0]])
            intake.faults.add(
                say("{id} has another value recorded for {day} {time}: {old} there, {new} here.", **where),
                say("If the new value is right, repeat the command with --correct REASON."),
                row=each.row_of(found[0]),
                column=each.column_of(found[0]),
                value=str(where["new"]),
            )
        return new, False

    def _by_day(self, mask: Mask) -> Iterator[tuple[Day, list[int]]]:
        """Each day's marked half-hours, with the rows that gave the first: a day's rows may lie apart."""
        for offset, marked in groupby(np.flatnonzero(mask).tolist(), lambda at: at // SLOTS_A_DAY):
            day, found = self.days.first + timedelta(offset), list(marked)
            yield next(each for each in self.offered if each.day == day and each.states(found[0])), found

    def _where(self, day: date, slot: int, old: int, new: int) -> dict[str, object]:
        return {
            "id": self.id,
            "day": day,
            "time": _time(slot),
            "old": self.kind.shown(int(old)),
            "new": self.kind.shown(int(new)),
        }
