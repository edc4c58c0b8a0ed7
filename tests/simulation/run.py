"""One seed: a business, run through the ledger and the model, with every promise checked on the way."""

from collections import Counter
from dataclasses import replace
from random import Random

from domain.settlement.decisions import Decision
from kaitori.verifying import verify
from tests.simulation.business import Business
from tests.simulation.model import reports as model_reports
from tests.simulation.model.book import Book
from tests.simulation.model.days import month_end
from tests.simulation.model.facts import SLOTS
from tests.simulation.office import Office
from tests.simulation.steps import Close, Import, InterimClose, Pay

REPORTS = [*model_reports.REPORTS, "journal", "exceptions"]
MOVES_MONEY_AT_ONCE = ("transfer_returned", "refund_received")


class Broken(AssertionError):
    """A promise does not hold."""


def same(what, found, wanted):
    if found != wanted:
        raise Broken(f"{what}: found {found}, wanted {wanted}")


def same_rows(what, found, wanted):
    found, wanted = Counter(found), Counter(wanted)
    if found != wanted:
        lines = [f"  found  {' '.join(map(str, row))}" for row in found - wanted]
        lines += [f"  wanted {' '.join(map(str, row))}" for row in wanted - found]
        raise Broken("\n".join([what, *sorted(lines, key=lambda line: line[9:])[:12]]))


def same_reports(what, found, wanted):
    for name in wanted:
        same_rows(f"{what}: {name}", *([tuple(row.values()) for row in each[name]] for each in (found, wanted)))


def cells(rows, columns):
    return [tuple(row[column] for column in columns) for row in rows]


def by_contract(rows, column="amount_yen"):
    sums = Counter()
    for row in rows:
        sums[row["contract_id"]] += row[column]
    return sums


def check_money_adds_up(reports):
    earned, due, carried, owed = (by_contract(reports[n]) for n in ("charges", "due", "carry-forwards", "refunds"))
    for row in reports["balances"]:
        id, balance_yen = row["contract_id"], row["balance_yen"]
        out_yen = row["deducted_yen"] + row["credited_yen"] + row["paid_yen"] + row["forfeited_yen"]
        same(f"{id}'s columns", row["earned_yen"] - out_yen + row["refunded_yen"] + row["other_yen"], balance_yen)
        same(f"{id}'s lots less its refund due", due[id] + carried[id] - owed[id], balance_yen)
        same(f"{id}'s charges", earned[id], row["earned_yen"])
    entries = Counter()
    for line in reports["journal"]:
        entries[line["position"]] += line["debit_yen"] - line["credit_yen"]
    same("Entries whose debits and credits differ", [position for position, yen in entries.items() if yen], [])


class Simulation:
    def __init__(self, seed, folder, *, contracts=12, months=18):
        self.seed, self.folder, self.book = seed, folder, Book()
        self.business = Business(Random(seed), self.book, contracts=contracts, months=months)
        # Checks draw from their own generator, so that a new check leaves every seed's business as it was.
        self.rng = Random(f"checks {seed}")
        self.office = Office(folder / "office", self.business.today)
        self.done = []
        self.moments = []

    def run(self):
        try:
            for step in self.business.steps():
                self.office.today = self.business.today
                self.done.append((self.office.today, step))
                self.take(step)
            self.check_the_past_stays_put()
            self.check_rebuild_changes_nothing()
            self.check_order_does_not_matter()
        except Exception as error:
            day, step = self.done[-1]
            faults = "".join(f"\n  {fault.problem}" for fault in getattr(error, "faults", [])[:3])
            raise Broken(f"Seed {self.seed}, {day}, after {str(step)[:240]}\n{error!s}{faults}") from error

    def take(self, step):
        step.in_ledger(self.office)
        step.in_model(self.book)
        if self.rng.random() < 0.25:
            self.check_twice_is_once(step)
        if isinstance(step, InterimClose):
            self.check_repricing_books_nothing(step)
        settles = isinstance(step, Close | InterimClose | Pay)
        at_once = isinstance(step, Import) and step.rows[0].get("event") in MOVES_MONEY_AT_ONCE
        if settles or at_once or self.rng.random() < 0.05:
            self.check_reports(step)

    def check_twice_is_once(self, step):
        head = self.office.head()
        step.in_ledger(self.office)
        if self.office.head() != head:
            raise Broken(f"Repeating it recorded {self.office.events(after=head[0])}")

    def check_repricing_books_nothing(self, step):
        """It may judge a charge's plausibility anew, since the months that it is held against can have changed."""
        position, _ = self.office.head()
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
        for name in model_reports.REPORTS:
            found = cells(reports[name], model_reports.columns(name))
            same_rows(f"The ledger's {name} are not the model's", found, model_reports.report(self.book, name))
        if self.rng.random() < 0.1:
            self.moments.append(({"known_at": self.office.head()[0]}, reports))
        if isinstance(step, Close) and self.rng.random() < 0.3:
            question = {"as_of": month_end(step.month)}
            self.moments.append((question, then := self.office.reports(REPORTS, **question)))
            check_money_adds_up(then)

    def check_the_past_stays_put(self):
        for question, then in self.moments:
            same_reports(f"Asked again with {question}", self.office.reports(REPORTS, **question), then)

    def check_rebuild_changes_nothing(self):
        head, reports = self.office.head(), self.office.reports(REPORTS)
        self.office.ledger.rebuild()
        same("The head after a rebuild", self.office.head(), head)
        same_reports("After a rebuild", self.office.reports(REPORTS), reports)
        with self.office.ledger.reading() as books:
            verify(books)

    def check_order_does_not_matter(self):
        """A second ledger gets only the final facts, shuffled, and closes once."""
        other = Office(self.folder / "other", self.office.today)
        facts = {kind: list(rows.values()) for kind, rows in self.book.facts.rows.items()}
        facts["events"] = [
            row | {"value": ""} if row["value"] == "unpayable" else row
            for row in facts["events"]
            if row["event"] not in MOVES_MONEY_AT_ONCE
        ]
        facts["intervals"] = [dict.fromkeys(SLOTS, "") | row for row in facts["intervals"]]
        kinds = self.rng.sample(list(facts), len(facts))
        kinds.sort(key=lambda kind: kind == "events")
        for kind in kinds:
            if facts[kind]:
                Import(kind, self.rng.sample(facts[kind], len(facts[kind]))).in_ledger(other)
        InterimClose(other.today).in_ledger(other)
        columns = model_reports.columns("charges")
        found, wanted = (cells(office.reports(["charges"])["charges"], columns) for office in (other, self.office))
        same_rows("The same facts in another order earn other charges", found, wanted)
