"""Half-hourly meter values: a row for each day, or a row for each half-hour."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from domain.core.messages import say
from domain.metering.slots import MISSING, SLOTS_A_DAY
from formats import cells
from formats.cells.dates import time_label
from formats.tables.reader import Column, Faults, Layout, Source, TableReader, open_table

VECTOR_BYTES = 4 * 1024**2
"""From this size, reading as vectors repays loading pyarrow."""

_TIMES = [f"{half_hours // 2:02}:{half_hours % 2 * 30:02}" for half_hours in range(SLOTS_A_DAY + 1)]

POINT = Column("point_id", "受電地点特定番号", cells.point_id, aliases=("地点特定番号", "地点番号", "受電地点番号"))
_DATE = Column("date", "日付", cells.day, aliases=("day", "年月日", "対象日"))


def _by_day(times: list[str]) -> Layout:
    half_hours = [Column(time, time, cells.half_hour_wh, may_be_blank=True, blank=MISSING) for time in times]
    return Layout("intervals", [POINT, _DATE, *half_hours])


BY_START_TIME = _by_day(_TIMES[:-1])
BY_END_TIME = _by_day(_TIMES[1:])
BY_SLOT = Layout(
    "intervals",
    [
        POINT,
        _DATE,
        Column("slot", "時刻コード", cells.slot, aliases=("コマ", "コマ番号")),
        Column(
            "kwh", "電力量", cells.half_hour_wh, may_be_blank=True, blank=MISSING, aliases=("買取電力量", "受給電力量")
        ),
    ],
)


class DayValues(NamedTuple):
    row: int
    """The first row that they came from."""
    point_id: str
    day: date
    wh: Sequence[int]
    """48 values from midnight on, with `MISSING` where there is none; and 48 more for each following row and day."""
    slot_rows: Mapping[int, int] | None = None
    """The row of each slot, from 1, where each has its own."""
    column: str = "{time}"
    """The heading over a half-hour's value. `{time}` and `{end}` stand for its starting and ending times."""


def read_intervals(source: Source, faults: Faults, *, vector_bytes: int = VECTOR_BYTES) -> Iterator[DayValues]:
    """Each point's days. A day comes again if its rows lie apart or repeat a half-hour."""
    with open_table(source, [BY_START_TIME, BY_END_TIME, BY_SLOT]) as table:
        if "slot" in table.names:
            yield from _gather_days(table, faults)
        else:
            _check_times(source, table)
            column = "{end}" if _TIMES[-1] in table.names else "{time}"
            next_row = 0
            if source.path.stat().st_size >= vector_bytes and len(table.names) == len(table.readers):
                from formats.tables.vectors import Untidy, runs

                with suppress(Untidy):
                    for run in runs(source, table):
                        yield DayValues(run.row, run.point_id, run.day, run.wh.data, None, column)
                        next_row = run.row + len(run.wh) // SLOTS_A_DAY
                    return
            for number, values, _ in table.rows(faults):
                if number >= next_row:
                    yield DayValues(number, values[0], values[1], values[2:], None, column)


def _check_times(source: Source, table: TableReader) -> None:
    """A spreadsheet shows 24:00 as 0:00, which makes end times look like starting times in another order."""
    times = [time for heading in table.header.headings if (time := time_label(heading))]
    if len(times) > SLOTS_A_DAY or times == [*_TIMES[1:-1], "00:00"]:
        raise source.refusal(
            say("The headings do not show whether each time starts or ends its half-hour."),
            say("Head the 48 columns with their starting times, 00:00 to 23:30, in that order."),
            row=table.header.row,
        )


def _gather_days(table: TableReader, faults: Faults) -> Iterator[DayValues]:
    gathered = None
    wh: list[int] = []
    rows: dict[int, int] = {}
    for number, (point_id, day, slot, energy_wh), _ in table.rows(faults):
        if gathered is None or gathered.point_id != point_id or gathered.day != day or wh[slot - 1] != MISSING:
            if gathered:
                yield gathered
            wh, rows = [MISSING] * SLOTS_A_DAY, {}
            gathered = DayValues(number, point_id, day, wh, rows, "kwh")
        wh[slot - 1], rows[slot] = energy_wh, number
    if gathered:
        yield gathered
