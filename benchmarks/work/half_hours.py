"""Read and import a month of half-hours, a row for each point and day."""

from importlib import import_module
from pathlib import Path

from benchmarks.measuring import Cost, Stopwatch
from benchmarks.work.books import FIRST_MONTH, ledger_after, opened
from formats.tables.intervals import read_intervals
from formats.tables.sources import Faults, Source
from operations.demo.book import Book, InputFile
from operations.imports.imports import import_file

VECTOR_READER = "formats.tables.vectors"
"""It is loaded with the first large file, and loading modules is timed on neither side."""


def _file(kind: str, points: int, seed: int) -> InputFile:
    book = Book(points, 1, FIRST_MONTH, seed, half_hourly_percent=100, clouds=True)
    return next(file for file in book.files(FIRST_MONTH) if file.kind == kind)


def make_file(file: str, points: int, seed: int) -> None:
    _file("intervals", points, seed).write(Path(file))


def make_ledger(db: str, points: int, seed: int) -> None:
    _file("contracts", points, seed).load(ledger_after(db, FIRST_MONTH), Path(db).parent)


def time_reader(file: str) -> Cost:
    import_module(VECTOR_READER)
    watch = Stopwatch()
    with watch:
        for _ in read_intervals(Source.open(Path(file)), Faults(file)):
            pass
    again = read_intervals(Source.open(Path(file)), Faults(file))
    return watch.cost(answer=sum(int(wh) for days in again for wh in days.wh))


def time_import(db: str, file: str) -> Cost:
    import_module(VECTOR_READER)
    ledger, watch = opened(ledger_after(db, FIRST_MONTH)), Stopwatch()
    with watch:
        import_file(ledger, "intervals", Source.open(Path(file)))
    return watch.cost()
