"""A real ledger in a folder, with a clock that the simulation sets."""

import csv
import sqlite3
from contextlib import closing, contextmanager
from datetime import datetime, time
from decimal import Decimal
from fractions import Fraction

from domain.core.days import JAPAN
from domain.settlement.decisions import Posting
from formats.tables.sources import Source
from operations.ledger.ledger import Ledger
from projections.books.view import Question, View
from projections.reports import catalogue
from store.tables import log


class PowerCut(BaseException):
    """Like Ctrl-C, it is nothing that the product may catch and carry on from."""


class Office:
    def __init__(self, folder, today):
        folder.mkdir()
        (folder / "ledger.db").touch()  # Or the first import would work on a draft, under another name.
        self.folder, self.today = folder, today
        self.ledger = Ledger.at(str(folder / "ledger.db"), "simulator", self.now)
        self.approver = Ledger.at(str(folder / "ledger.db"), "approver", self.now)
        self.fuse = None
        """How many more looks at the clock, or reports of progress, until the power is cut."""

    def now(self):
        self.progress()
        return datetime.combine(self.today, time(12), JAPAN)

    def progress(self, *_):
        if self.fuse == 0:
            self.fuse = None
            raise PowerCut
        self.fuse = self.fuse and self.fuse - 1

    @contextmanager
    def kept_open(self):
        """While anyone has it open, SQLite does not set up and fold in its write-ahead log for each command."""
        with closing(sqlite3.connect(self.folder / "ledger.db")) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
            yield

    def file(self, rows):
        path = self.folder / "import.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
            writer.writeheader()
            writer.writerows(rows)
        return Source.open(path)

    def head(self):
        with self.ledger.reading() as books:
            return books.store.position, str(books.store.recorder.head(books.store.position))

    def position(self):
        with self.ledger.reading() as books:
            return books.store.position

    def events(self, after):
        with self.ledger.reading() as books:
            return [(entry.stream, entry.event) for entry in books.store.entries(log.c.position > after)]

    def postings_of(self, step):
        """Those of a step that has just been taken, and has said where its command began."""
        return (
            [event for _, event in self.events(after=step.position - 1) if isinstance(event, Posting)]
            if step.position
            else []
        )

    def reports(self, names, **question):
        """Each report's rows, a dictionary a row."""
        with self.ledger.reading() as books:
            view = View.of(books, Question(**question))
            return {name: _rows(catalogue.report(name, view)) for name in names}


def _rows(report):
    return [dict(zip(report.columns, map(_plain, row), strict=True)) for row in report.rows]


def _plain(cell):
    if isinstance(cell, Decimal):
        return Fraction(cell)
    return cell if cell is None or isinstance(cell, int) or hasattr(cell, "isoformat") else str(cell)
