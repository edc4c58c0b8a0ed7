"""Half-hours through the standard library: parsed, and neither checked nor stored."""

import csv
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

from benchmarks.measuring import Cost, Stopwatch


def _days(file: str) -> Iterator[tuple[str, date, list[Decimal]]]:
    with Path(file).open(encoding="utf-8", newline="") as text:
        rows = csv.reader(text)
        next(rows)
        for point_id, day, *values in rows:
            yield point_id, date.fromisoformat(day), [Decimal(value) for value in values]


def time_parsing(file: str) -> Cost:
    watch = Stopwatch()
    with watch:
        for _ in _days(file):
            pass
    return watch.cost(answer=int(sum(sum(kwh) for _, _, kwh in _days(file)) * 1000))
