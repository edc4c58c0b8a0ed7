"""Make one month's files of a made-up book and import them. It runs as a process of its own, to be measured."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.days import Month
from kaitori.demo.book import Book
from kaitori.ledger import Ledger


def load(db: str, book: Book, month: Month) -> None:
    with TemporaryDirectory(dir=Path(db).parent) as folder:
        for file in book.files(month):
            file.load(Ledger.at(db, "benchmark"), Path(folder))


if __name__ == "__main__":
    db, contracts, months, seed, first_month, month = sys.argv[1:]
    load(db, Book(int(contracts), int(months), Month.parse(first_month), int(seed)), Month.parse(month))
