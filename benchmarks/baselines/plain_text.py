"""Beancount loading and checking the book's journal: two postings an entry, with its cache off."""

import sqlite3
from contextlib import closing
from pathlib import Path

from beancount import loader
from beancount.core.data import Transaction

from benchmarks.measuring import Cost, Failed, Stopwatch

PAYABLE = "Liabilities:Payable"


def count(db: str) -> list[int]:
    with closing(sqlite3.connect(db)) as book:
        return [book.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("journal", "log")]


def make(file: str, db: str, entries: int) -> None:
    with closing(sqlite3.connect(db)) as book, Path(file).open("w", encoding="utf-8") as text:
        kinds = book.execute("SELECT DISTINCT kind FROM journal")
        accounts = {kind: "Expenses:" + kind.title().replace("_", "") for (kind,) in kinds}
        text.writelines(f"2000-01-01 open {account} JPY\n" for account in (PAYABLE, *accounts.values()))
        for day, id, kind, yen in book.execute(
            "SELECT posted_on, contract_id, kind, yen FROM journal LIMIT ?", [entries]
        ):
            text.write(f'{day} * "{id}" "{kind}"\n  {accounts[kind]} {yen} JPY\n  {PAYABLE} {-yen} JPY\n')


def time_loading(file: str) -> Cost:
    loader.initialize(use_cache=False)
    watch = Stopwatch()
    with watch:
        entries, errors, _ = loader.load_file(file)
    if errors:
        raise Failed(f"Beancount refused the journal: {errors[0].message}")
    return watch.cost(sum(isinstance(entry, Transaction) for entry in entries))
