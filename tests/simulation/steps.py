"""The commands that a business gives. Each can be carried out by the ledger and by the model."""

from dataclasses import dataclass
from datetime import date

from domain.days import Month
from kaitori import closing
from kaitori.importing.imports import Request, import_file, record_event
from kaitori.importing.voiding import void
from kaitori.paying.recording import record_payments
from tests.simulation.model.facts import iso


@dataclass(eq=False)
class Import:
    kind: str
    rows: list
    correct: str | None = None
    position: int | None = None

    def in_ledger(self, office):
        outcome = import_file(Request(office.ledger, self.correct), self.kind, office.file(self.rows))
        self.position = self.position or outcome.position

    def in_model(self, book):
        book.record(self.kind, self.rows)


class Record(Import):
    """One event, without a file."""

    def in_ledger(self, office):
        (row,) = self.rows
        event = (row["contract_id"], row["event"], iso(row["date"]), row["value"] or None)
        outcome = record_event(Request(office.ledger, self.correct), *event, reference=row["reference"] or None)
        self.position = self.position or outcome.position


@dataclass
class Void:
    wrong: Import

    def in_ledger(self, office):
        void(Request(office.ledger), self.wrong.position, reason="entered by mistake", whole_import=True)

    def in_model(self, book):
        book.facts.remove(self.wrong.kind, self.wrong.rows)


@dataclass
class Close:
    month: date
    reprice: bool = False

    def in_ledger(self, office):
        closing.close(office.ledger, Month.of(self.month), reprice=self.reprice)

    def in_model(self, book):
        book.close(self.month)


@dataclass
class InterimClose:
    day: date
    reprice: bool = False

    def in_ledger(self, office):
        closing.close(office.ledger, self.day, reprice=self.reprice)

    def in_model(self, book):
        book.close_interim(self.day)


@dataclass
class Pay:
    day: date

    def in_ledger(self, office):
        record_payments(office.ledger, self.day)

    def in_model(self, book):
        book.pay(self.day)
