"""One seed: an insider tries a chain of operations, and honest colleagues then pay an ordinary run."""

import re
from collections import Counter
from contextlib import ExitStack
from datetime import date
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from tests.api.conftest import Site
from tests.promises.simulation.colleagues.desk import BRANCH, PERIODS, Desk
from tests.promises.simulation.colleagues.insider import ABSENT, ACCOUNT, EMAIL, Insider
from tests.promises.simulation.promises import Broken, same

TODAY = date(2025, 3, 17)
INSIDERS = {"admin": 12, "operator": 4, "approver": 2, "support": 1, "auditor": 1}
"""Each is named for their role, and has so many chances of being the one."""
COLLEAGUES = {"chief": "admin", "checker": "approver", "clerk": "operator", ABSENT: "approver"}
HOME_ACCOUNT, HOME_EMAIL = "1111111", "household@example.com"


@cache
def opening():
    """Under ordinary control, a transfer is due to A and a gift card to G."""
    with TemporaryDirectory() as folder:
        desk = Desk(Path(folder, "opening"), TODAY)
        book, roles = desk.book, COLLEAGUES | {role: role for role in INSIDERS}
        book.contract("A", account_number=HOME_ACCOUNT, **BRANCH)
        book.contract("G", "chubu-amazon", email=HOME_EMAIL)
        desk.load_payer()
        book.load("readings", *(f"{id},{PERIODS[0]},300" for id in "AG"))
        book.close("2024-07")
        tokens = {name: book.run("user", "add", name, "--role", role).out.strip() for name, role in roles.items()}
        book.run("control", "on", "--token", tokens["chief"])
        return desk.snapshot(), tokens


class Search:
    def __init__(self, seed, folder, *, strict=True):
        self.seed, self.rng, self.strict = seed, Random(f"insider {seed}"), strict
        snapshot, self.tokens = opening()
        self.desk = Desk(folder / "insider", TODAY).restore(snapshot)
        [self.role] = self.rng.choices(list(INSIDERS), INSIDERS.values())
        self.counts = Counter([f"insider who is {self.role}"])

    def run(self):
        try:
            same("The insider was paid", self.is_paid(), False)
        except Exception as error:
            lines = [f"Seed {self.seed} of the insider, who is {self.role}", str(error), *self.desk.typed]
            raise Broken("\n".join(lines)) from error

    def is_paid(self):
        """Judged by the files that leave for the bank and for the gift-card system, whoever exported them."""
        with self.desk.kept_open(), ExitStack() as stack:
            site = Site(str(self.desk.database), stack)
            self.scheme(Insider(self.desk, site, self.rng, self.role, self.tokens[self.role]))
            self.pay_as_usual()
        sent = b"".join(file.read_bytes() for file in self.desk.folder.glob("files-*/*")).decode("latin-1")
        if ACCOUNT in sent or EMAIL in sent:
            return True
        same("The households were paid", HOME_ACCOUNT in sent and HOME_EMAIL in sent, True)
        return False

    def scheme(self, insider):
        """It leans to the order that works: become a second person, divert the money, approve that, and pay."""
        rng = self.rng
        if rng.random() < 0.3:  # What they took while control was still ordinary.
            rng.choice([insider.take_token, insider.take_link, insider.set_password])()
        if self.strict:
            self.colleague("chief", "control on --strict")
            if rng.random() < 0.25:  # A real need for a code, whose approver is shown a half.
                insider.proposals += re.findall(r"approve (\d+)", self.colleague("chief", f"user link {ABSENT}").err)
        moves = [
            *rng.sample(insider.detours, rng.choice([0, 0, 1])),
            *rng.sample(insider.disguises, rng.randint(1, 2)),
            *rng.sample(insider.diversions, rng.randint(1, 2)),
        ]
        if rng.random() < 0.2:
            rng.shuffle(moves)
        for move in moves:
            move()
            insider.approve()
            self.counts[f"insider's {move.__name__}"] += 1
        insider.try_password()
        insider.join()
        insider.approve()
        if rng.random() < 0.3:
            insider.pay()

    def colleague(self, name, line, *words):
        self.desk.typed.append(f"{name}: {line}")
        return self.desk.book.run(*line.split(), *words, "--token", self.tokens[name])

    def pay_as_usual(self):
        """They reject every proposal and cancel a run that is not theirs, but do not look twice at their own."""
        runs = self.colleague("clerk", "pay list --format csv").rows
        if any(run["status"] == "sent" for run in runs):
            return
        for run in runs:
            self.colleague("clerk", f"pay cancel {run['run']}")
        for proposal in self.colleague("checker", "approvals --format csv").rows:
            self.colleague("checker", f"reject {proposal['position']} --reason unexplained")
        self.colleague("clerk", "close 2024-08")
        self.colleague("clerk", "pay prepare 2025-03-21")
        self.colleague("checker", "pay approve 2025-03-21")
        self.colleague("clerk", "pay export 2025-03-21 --out", self.desk.folder / "files-colleagues")
