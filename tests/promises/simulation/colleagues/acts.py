"""What the people of an office set out to do, and the books on which they do it."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.conftest import HEADERS
from tests.promises.simulation.colleagues.desk import BRANCH, PAYDAY, PERIODS, Desk

TODAY = date(2025, 3, 25)
NAMES = {"A": "ミホン アオ", "B": "シケン アカ", "C": "レイジ シロ"}
EVERYONE = frozenset(NAMES)
BANK = "date,amount_yen,text"


@dataclass(frozen=True)
class Act:
    kind: str
    line: str
    concerns: frozenset = EVERYONE
    """The contracts that it reads or changes. Two acts with none in common are unrelated."""


@cache
def opening():
    """July is paid, and A's transfer has come back unmatched. August is closed, and each has goodwill proposed."""
    with TemporaryDirectory() as folder:
        desk = Desk(Path(folder, "opening"), TODAY)
        book, facts, proposals = desk.book, {}, {}
        for number, (id, name) in enumerate(NAMES.items()):
            book.contract(id, name_kana=name, account_number=1111110 + number, **BRANCH)
        desk.load_payer()
        book.load("readings", *(f"{id},{PERIODS[0]},100" for id in NAMES))
        book.close("2024-07")
        book.run("pay", "prepare", PAYDAY)
        book.run("pay", "approve", PAYDAY, "--user", "approver")
        book.run("pay", "export", PAYDAY, "--out", desk.folder / "files")
        book.load("bank", f"{PAYDAY},-3300,総合振込", f"2025-03-21,1100,組戻 {NAMES['A']}", header=BANK)
        for id in NAMES:
            facts[id] = book.position(book.load("readings", f"{id},{PERIODS[1]},200"))
            for yen in (300, 500):
                book.run("goodwill", id, yen, "--on", "2024-09-05", "--reason", "late", "--reference", yen)
            proposals[id] = [row["position"] for row in book.run("approvals", "--format", "csv").rows[-2:]]
        book.close("2024-08")
        return desk.snapshot(), book.points, facts, proposals


class Acts:
    """Each method makes one up about a contract."""

    def __init__(self, desk, rng):
        self.desk, self.rng = desk, rng
        snapshot, self.points, self.facts, self.proposals = opening()
        desk.restore(snapshot)
        self.rivals = {
            self.reading: [self.reading, self.correction, self.event],
            self.correction: [self.correction, self.event, self.void, self.close],
            self.event: [self.correction, self.event, self.close],
            self.void: [self.correction, self.event],
            self.approval: [self.approval, self.event],
            self.close: [self.reading, self.correction, self.shift, self.approval],
            self.run: [self.hold, self.run, self.approval, self.match],
            self.match: [self.statement, self.match, self.correction],
        }
        """What can be previewed, and what is likeliest to get in its way."""

    def _readings(self, period, kwh, options=""):
        rows = (f"{self.points[id]},{period},{each}," for id, each in kwh.items())
        return Act("facts", f"import readings {self.desk.table(HEADERS['readings'], *rows)} {options}", frozenset(kwh))

    def reading(self, id):
        return self._readings(PERIODS[2], {id: self.rng.choice([100, 150])})

    def correction(self, id):
        ids = dict.fromkeys([id, self.rng.choice(list(NAMES))])
        kwh = {each: self.rng.choice([50, 200, 250, 300]) for each in ids}
        return self._readings(self.rng.choice(PERIODS[:2]), kwh, "--correct misread")

    def shift(self, id):
        """Energy moves from one household to another, and no total changes."""
        other = self.rng.choice(sorted(EVERYONE - {id}))
        return self._readings(PERIODS[1], {id: 150, other: 250}, "--correct swapped")

    def event(self, id):
        day, yen = self.rng.choice(["2024-07-21", "2024-09-02"]), self.rng.choice([100, 700])
        words = self.rng.choice([f"set_off {day} {yen}", f"suspended {day}", f"bundle_changed {day} set"])
        return Act("facts", f"record {id} {words}", frozenset(id))

    def hold(self, id):
        return Act("facts", f"record {id} payment_held 2024-09-01", frozenset(id))

    def void(self, id):
        return Act("facts", f"void {self.facts[id]} --reason mistaken", frozenset(id))

    def approval(self, id):
        return Act("facts", f"approve {self.rng.choice(self.proposals[id])}", frozenset(id))

    def close(self, _):
        return Act("close", f"close {self.rng.choice(['2024-09', '2024-10'])}")

    def run(self, _):
        return Act("run", "pay prepare 2025-03-26 --due-through 2026-12-31")

    def statement(self, id):
        return Act("facts", f"import bank {self.desk.table(BANK, f'2025-03-24,1100,組戻 {NAMES[id]}')}")

    def match(self, _):
        return Act("match", "reconcile")

    def newcomer(self, _):
        return Act("users", f"user add user-{len(self.desk.typed)} --role support", frozenset())
