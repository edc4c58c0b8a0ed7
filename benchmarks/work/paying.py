"""Pay a book in which every contract is due one transfer."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from benchmarks.measuring import Cost, Stopwatch
from benchmarks.work.books import FIRST_MONTH, ledger_after
from benchmarks.work.commands import preload, run
from operations.close.close import close
from operations.demo.bank import PAYER
from operations.demo.book import Book, InputFile
from operations.demo.households import Row

PAID_ON = "2025-03-19"


def make_ledger(db: str, payees: int, seed: int) -> None:
    book, ledger = Book(payees, 1, FIRST_MONTH, seed, half_hourly_percent=0), ledger_after(db, FIRST_MONTH)
    households = [replace(each, plan="todock", paper_statement=False) for each in book.households()]
    files: dict[str, Iterable[Row]] = {
        "payer": [dict(PAYER)],
        "contracts": (each.contract() for each in households),
        "readings": (each.reading(seed, FIRST_MONTH) for each in households),
    }
    for kind, rows in files.items():
        InputFile(kind, f"made-up-{kind}.csv", rows).load(ledger, Path(db).parent)
    close(ledger, FIRST_MONTH)


def time_run(db: str, out: str, jobs: int) -> Cost:
    preload("operations.pay")
    watch = Stopwatch()
    with watch:
        run(db, "pay", "prepare", PAID_ON, "--jobs", str(jobs), "--user", "preparer")
    run(db, "pay", "approve", PAID_ON, "--user", "approver")
    with watch:
        run(db, "pay", "export", PAID_ON, "--out", out, "--jobs", str(jobs), "--user", "preparer")
    return watch.cost()
