"""The commands that a business gives. Each can be carried out by the ledger and by the model."""

import csv
from dataclasses import dataclass, field
from datetime import date

from domain.core.days import Month
from operations import approvals
from operations.close.close import close
from operations.imports import sums
from operations.imports.imports import import_file
from operations.imports.intake import ImportOptions
from operations.imports.record import record_event
from operations.imports.void import void_facts
from operations.pay import export, prepare, runs
from operations.pay.record import record_payments
from projections.books.proposals import all_proposals
from tests.promises.simulation.model import paying
from tests.promises.simulation.model.book import SUMS_AT_ONCE
from tests.promises.simulation.model.facts import iso
from tests.promises.simulation.promises import same_rows


class Step:
    is_one_transaction = True
    moves_money = True

    @property
    def name(self):
        """What it is counted as."""
        return type(self).__name__.lower()


@dataclass(eq=False)
class Import(Step):
    kind: str
    rows: list
    correct: str | None = None
    replaces: list = field(default_factory=list)
    position: int | None = None

    @property
    def subject(self):
        row = self.rows[0]
        if self.kind == "contracts":
            return "contracts" if len(self.rows) > 1 else "contracts, second on a point"
        if self.kind == "prices":
            return f"prices of {row['plan']}"
        if row.get("value") == "unpayable":
            return "terminated as unpayable"
        return "successor" if "successor" in row else row.get("event", self.kind)

    @property
    def name(self):
        return f"{'correct' if self.correct else 'record'} {self.subject}"

    @property
    def moves_money(self):
        return self.kind == "payments" or self.rows[0].get("event") in ("transfer_returned", *SUMS_AT_ONCE)

    def in_ledger(self, office):
        options = ImportOptions(self.correct, progress=office.progress)
        outcome = import_file(office.ledger, self.kind, office.file(self.rows), options)
        self.position = self.position or outcome.position

    def in_model(self, book):
        if self.kind != "payer":
            book.record(self.kind, self.rows, gone=self.replaces)


class Record(Import):
    """One event, without a file."""

    def in_ledger(self, office):
        (row,) = self.rows
        event = (row["contract_id"], row["event"], iso(row["date"]), row["value"] or None)
        outcome = record_event(office.ledger, *event, ImportOptions(self.correct), reference=row["reference"] or None)
        self.position = self.position or outcome.position


class Propose(Import):
    """Goodwill or a write-off, which a second person approves."""

    is_one_transaction = False

    def in_ledger(self, office):
        (row,) = self.rows
        proposed = sums.ProposedSum(row["contract_id"], int(row["value"]), "agreed", iso(row["date"]))
        if row["event"] == "goodwill":
            sums.propose_goodwill(office.ledger, proposed)
        else:
            sums.propose_write_off(office.ledger, row["event"].removesuffix("_written_off"), proposed)
        with office.ledger.reading() as books:
            proposal = all_proposals(books)[-1].position
        outcome = approvals.approve_proposal(office.approver, proposal)
        self.position = self.position or outcome.position


@dataclass
class Void(Step):
    wrong: Import
    position: int | None = None

    @property
    def name(self):
        return f"void {self.wrong.subject.partition(' of ')[0]}"

    @property
    def moves_money(self):
        return self.wrong.moves_money

    def in_ledger(self, office):
        outcome = void_facts(office.ledger, self.wrong.position, reason="entered by mistake", whole_import=True)
        self.position = self.position or outcome.position

    def in_model(self, book):
        book.record(self.wrong.kind, [], gone=self.wrong.rows)


@dataclass
class Close(Step):
    is_one_transaction = False

    month: date
    reprice: bool = False

    def in_ledger(self, office):
        close(office.ledger, Month.of(self.month), reprice=self.reprice, progress=office.progress)

    def in_model(self, book):
        book.close(self.month)


@dataclass
class InterimClose(Step):
    name, is_one_transaction = "interim close", False

    day: date
    reprice: bool = False

    def in_ledger(self, office):
        close(office.ledger, self.day, reprice=self.reprice, progress=office.progress)

    def in_model(self, book):
        book.close_interim(self.day)


@dataclass
class Pay(Step):
    name = "pay record"

    day: date

    def in_ledger(self, office):
        record_payments(office.ledger, self.day, progress=office.progress)

    def in_model(self, book):
        paying.pay(book, self.day)


@dataclass
class Prepare(Step):
    name = "pay prepare"

    day: date
    due_through: date
    today: date
    run: str | None = None

    def in_ledger(self, office):
        prepare.prepare(office.ledger, self.day, due_through=self.due_through, progress=office.progress)

    def in_model(self, book):
        self.run = paying.prepare(book, self.day, self.due_through, self.today)


@dataclass
class RunStep(Step):
    verb: str
    run: str

    @property
    def name(self):
        return f"pay {self.verb}"

    def in_ledger(self, office):
        reason = {"reason": "never left the bank"} if self.verb == "reverse" else {}
        getattr(runs, self.verb)(office.approver, self.run, **reason)

    def in_model(self, book):
        if self.verb == "reverse":
            paying.reverse(book, self.run)
        else:
            paying.mark(book, self.run, {"approve": "approved", "cancel": "cancelled", "confirm": "paid"}[self.verb])


@dataclass
class Export(Step):
    run: str
    today: date
    files: dict | None = field(default=None, repr=False)
    dropped: set = field(default_factory=set)

    @property
    def name(self):
        return "pay export, some dropped" if self.dropped else "pay export"

    def in_ledger(self, office):
        if self.files == {}:  # Every payee dropped, so the run is cancelled.
            return
        files = export.export(office.ledger, self.run, progress=office.progress).files
        same_rows("The files of a second export", files.items(), (self.files or files).items())
        self.files, office.fuse = files, None
        rows = [row for row in office.reports(["payments"])["payments"] if row["run"] == self.run]
        self.dropped = {(row["contract_id"], row["method"]) for row in rows if row["status"] == "cancelled"}

    def in_model(self, book):
        paying.export(book, self.run, self.today, self.dropped)
        wanted = [(each.payee[1] or each.payee[0], each.yen) for _, _, each in paying.members(book, self.run)]
        records = [line for line in self.files.get("transfers.txt", b"").splitlines() if line.startswith(b"2")]
        cards = csv.DictReader(self.files.get("gift-cards.csv", b"").decode("utf-8-sig").splitlines())
        found = [(record[43:50].decode(), int(record[80:90])) for record in records]
        same_rows("The run's files", found + [(card["name"], int(card["amount_yen"])) for card in cards], wanted)
