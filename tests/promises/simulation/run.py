"""One seed: a business, run through the ledger and the model, with every promise checked on the way."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from random import Random

from domain.settlement.decisions import Decision
from operations.audit.verify import check_books
from tests.promises.simulation.business import Business
from tests.promises.simulation.model import reports as model_reports
from tests.promises.simulation.model.book import SUMS_AT_ONCE, Book
from tests.promises.simulation.model.days import month_end
from tests.promises.simulation.model.facts import SLOTS
from tests.promises.simulation.office import Office, PowerCut
from tests.promises.simulation.promises import Broken, cells, check_money_adds_up, same, same_reports, same_rows
from tests.promises.simulation.steps import Close, Import, InterimClose

REPORTS = [*model_reports.REPORTS, "journal", "exceptions"]
MOVES_MONEY_AT_ONCE = ("transfer_returned", *SUMS_AT_ONCE)


class Simulation:
    def __init__(self, seed, folder):
        self.seed, self.folder, self.book = seed, folder, Book()
        self.business = Business(Random(seed), self.book)
        # Checks draw from their own generator, so that a new check leaves every seed's business as it was.
        self.rng = Random(f"checks {seed}")
        self.office = Office(folder / "office", self.business.today)
        self.done = []
        self.moments = []
        self.counts = Counter(f"plan {row['plan']}" for row in self.business.contracts)

    def run(self):
        try:
            with ExitStack() as stack:
                for step in self.business.steps():
                    self.office.today = self.business.today
                    self.done.append((self.office.today, step))
                    self.take(step)
                    if len(self.done) == 1:
                        stack.enter_context(self.office.kept_open())
                self.check_the_past_stays_put()
                self.check_rebuild_changes_nothing()
                if self.rng.random() < 0.4:
                    self.check_order_does_not_matter()
        except Exception as error:
            day, step = self.done[-1]
            faults = "".join(f"\n  {fault.problem}" for fault in getattr(error, "faults", [])[:3])
            raise Broken(f"Seed {self.seed}, {day}, after {str(step)[:300]}\n{error!s}{faults}") from error

    def take(self, step):
        rng = self.rng
        if not (
            len(self.done) > 1 and rng.random() < (0.15 if step.moves_money else 0.04) and self.outlives_a_cut(step)
        ):
            step.in_ledger(self.office)
        step.in_model(self.book)
        self.counts[step.name] += 1
        if rng.random() < (0.15 if step.moves_money else 0.05):
            self.check_twice_is_once(step)
        if isinstance(step, InterimClose):
            self.check_repricing_books_nothing(step)
        if isinstance(step, InterimClose) or rng.random() < (0.25 if step.moves_money else 0.01):
            self.check_reports(step)
        elif step.moves_money:
            self.check_against_the_model(self.office.reports(["balances", "due", "payments"]))
        else:
            same("Money that a mere fact moved", self.office.postings_of(step), [])
        if rng.random() < 0.003:
            self.check_rebuild_changes_nothing()

    def outlives_a_cut(self, step):
        """Cut the power somewhere in a step. True if the step had ended by then."""
        position, self.office.fuse = self.office.position(), self.rng.randint(1, self.rng.choice([4, 12]))
        try:
            step.in_ledger(self.office)
        except PowerCut:
            self.counts["restart"] += 1
            if step.is_one_transaction:
                same("What an interrupted command left", self.office.events(after=position), [])
            return False
        finally:
            self.office.fuse = None
        return True

    def check_twice_is_once(self, step):
        position = self.office.position()
        step.in_ledger(self.office)
        same("What a repeat recorded", self.office.events(after=position), [])
        self.counts["repeat"] += 1

    def check_repricing_books_nothing(self, step):
        """It may judge a charge's plausibility anew, since the months that it is held against can have changed."""
        position = self.office.position()
        replace(step, reprice=True).in_ledger(self.office)
        decided = [(stream, event) for stream, event in self.office.events(position) if isinstance(event, Decision)]
        found = [
            each for each in decided if not (hasattr(each[1], "problem") and each[1].problem.kind == "implausible")
        ]
        same("Decisions of a close that priced everything again", found, [])

    def check_reports(self, step):
        reports = self.office.reports(REPORTS)
        same("Contracts that failed", [row for row in reports["exceptions"] if row["kind"] == "failed"], [])
        check_money_adds_up(reports)
        self.check_against_the_model(reports)
        if self.rng.random() < 0.1:
            self.moments.append(({"known_at": self.office.position()}, reports))
        if isinstance(step, Close) and self.rng.random() < 0.2:
            question = {"as_of": month_end(step.month)}
            self.moments.append((question, then := self.office.reports(REPORTS, **question)))
            check_money_adds_up(then)

    def check_against_the_model(self, reports):
        for name in (name for name in reports if name in model_reports.REPORTS):
            found = cells(reports[name], model_reports.columns(name))
            same_rows(f"The ledger's {name} are not the model's", found, model_reports.report(self.book, name))

    def check_the_past_stays_put(self):
        for question, then in self.moments:
            same_reports(f"Asked again with {question}", self.office.reports(REPORTS, **question), then)

    def check_rebuild_changes_nothing(self):
        head, reports = self.office.head(), self.office.reports(REPORTS)
        self.office.ledger.rebuild()
        same("The head after a rebuild", self.office.head(), head)
        same_reports("After a rebuild", self.office.reports(REPORTS), reports)
        with self.office.ledger.reading() as books:
            check_books(books)

    def check_order_does_not_matter(self):
        """A second ledger gets only the final facts, shuffled, and closes once."""
        other = Office(self.folder / "other", self.office.today)
        facts = {kind: list(rows.values()) for kind, rows in self.book.facts.rows.items() if kind != "payments"}
        facts["events"] = [
            row | {"value": ""} if row["value"] == "unpayable" else row
            for row in facts["events"]
            if row["event"] not in MOVES_MONEY_AT_ONCE
        ]
        facts["intervals"] = [dict.fromkeys(SLOTS, "") | row for row in facts["intervals"]]
        kinds = self.rng.sample(list(facts), len(facts))
        kinds.sort(key=lambda kind: kind in ("events", "holders"))
        # A point has one contract at a time, so one that follows another comes after the other's end.
        signed_up = {row["contract_id"] for row in self.done[0][1].rows}
        later = [row["contract_id"] for row in facts["contracts"] if row["contract_id"] not in signed_up]
        for turn in [None, *later]:
            for kind in kinds:
                rows = [row for row in facts[kind] if turn == (id if (id := row.get("contract_id")) in later else None)]
                if rows:
                    Import(kind, self.rng.sample(rows, len(rows))).in_ledger(other)
        InterimClose(other.today).in_ledger(other)
        columns = model_reports.columns("charges")
        found, wanted = (cells(office.reports(["charges"])["charges"], columns) for office in (other, self.office))
        same_rows("The same facts in another order earn other charges", found, wanted)
