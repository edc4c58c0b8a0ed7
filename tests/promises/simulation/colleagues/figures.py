"""What a preview printed, held against what the reports say that its commit changed. No token is read here."""

import re
from collections import Counter
from itertools import count

from tests.promises.simulation.colleagues.desk import Desk
from tests.promises.simulation.promises import by_contract, same

REPORTS = ["charges", "balances", "payments", "unmatched"]
LAST_CLOSE = "2024-11"


def changes(before, after):
    return {key: after[key] - before[key] for key in sorted({*before, *after}) if after[key] != before[key]}


class Figures:
    """It works on copies of the ledger. Each check takes the preview, and the ledger before and after the commit."""

    def __init__(self, desk):
        self.desk, self.numbers, self.known = desk, count(), {}

    def reports(self, snapshot, line=""):
        """As they stood, or as they would after one more command."""
        if (snapshot, line) not in self.known:
            copy = Desk(self.desk.folder / f"copy-{next(self.numbers)}", self.desk.today).restore(snapshot)
            with copy.kept_open():
                if line:
                    copy.book.run(*line.split())
                self.known[snapshot, line] = copy.reports(REPORTS)
        return self.known[snapshot, line]

    def facts(self, seen, before, after):
        """A preview says what households would be owed once closed, so both copies are closed."""
        closed = [self.reports(each, f"close {LAST_CLOSE}") for each in (before, after)]
        was, now = map(_charges, closed)
        shown, owed = {}, Counter()
        for row in seen.result.rows:
            owed[row["contract_id"]] += int(row["difference_yen"])
            if row["item"] == "charge":
                shown[row["contract_id"], row["month"]] = int(row["before_yen"]), int(row["after_yen"])
        same("Charges before and after", {key: (was[key], now[key]) for key in changes(was, now)}, shown)
        same("The change in what each is owed", _moved(*closed), changes(Counter(), owed))

    def close(self, seen, before, after):
        """It prints totals, so each contract's part is taken from the same close on the ledger that was previewed."""
        real = self.reports(before), self.reports(after)
        shown_yen = sum(int(row["charged_yen"]) + int(row["adjusted_yen"]) for row in seen.result.rows)
        same("The yen that the close booked", sum(changes(*map(_charges, real)).values()), shown_yen)
        if seen.snapshot != before:
            then = self.reports(seen.snapshot), self.reports(seen.snapshot, seen.act.line)
            same("Each contract's charges", changes(*map(_charges, real)), changes(*map(_charges, then)))

    def run(self, seen, *_):
        largest = seen.result.err.partition("The largest amounts")[2].partition("Total")[0]
        shown = re.findall(r"^(\w) .* transfer +([\d,]+) ", largest, re.MULTILINE)
        *_, name = sorted(row["run"] for row in self.desk.kaitori("pay", "list", "--format", "csv").rows)
        payees = self.desk.kaitori("pay", "show", name, "--part", "payees", "--format", "csv").rows
        reserved = {row["contract_id"]: int(row["amount_yen"]) for row in payees}
        same("What the run pays", reserved, {id: int(yen.replace(",", "")) for id, yen in shown})

    def match(self, seen, before, after):
        real, rows = (self.reports(before), self.reports(after)), seen.result.rows
        was, now = ({row["position"] for row in each["unmatched"]} for each in real)
        same("The lines matched", was - now, {int(row["position"]) for row in rows})
        returns = (row for row in rows if row["kind"] == "return")
        shown = {re.search(r"transfer to (\w)", row["detail"])[1]: int(row["amount_yen"]) for row in returns}
        same("What came back for each", _moved(*real), shown)


def _charges(reports):
    yen = Counter()
    for row in reports["charges"]:
        yen[row["contract_id"], str(row["month"])] += row["amount_yen"]
    return yen


def _moved(before, after):
    return changes(*(by_contract(each["balances"], "balance_yen") for each in (before, after)))
