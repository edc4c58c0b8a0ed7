"""One seed: people preview, others get in between, and the first go on regardless and press twice."""

from collections import Counter
from dataclasses import dataclass
from random import Random

from tests.conftest import Result
from tests.promises.simulation.colleagues.acts import NAMES, TODAY, Act, Acts
from tests.promises.simulation.colleagues.desk import Desk
from tests.promises.simulation.colleagues.figures import Figures
from tests.promises.simulation.promises import Broken, same

USERS = ["aoki", "baba", "chiba"]
PREVIEWS = 3


@dataclass
class Seen:
    act: Act
    commit: str
    result: Result
    snapshot: bytes
    writes: int
    """How many had been made by then."""


class StalePreviews:
    def __init__(self, seed, folder):
        self.seed, self.rng = seed, Random(f"office {seed}")
        self.desk = Desk(folder / "office", TODAY)
        self.acts, self.figures = Acts(self.desk, self.rng), Figures(self.desk)
        self.open, self.committed, self.writes, self.counts = [], [], [], Counter()

    def run(self):
        try:
            with self.desk.kept_open():
                for _ in range(PREVIEWS):
                    self.take_turns()
                while self.open:
                    self.commit(self.open.pop())
                for seen in self.committed:
                    self.press_again(seen)
        except Exception as error:
            raise Broken("\n".join([f"Seed {self.seed} of the office", str(error), *self.desk.typed])) from error

    def take_turns(self):
        rng, acts = self.rng, self.acts
        make, id = rng.choice(list(acts.rivals)), rng.choice(list(NAMES))
        if make == acts.close:
            self.write(acts.shift(rng.choice(list(NAMES))))
        self.preview(make(id))
        if rng.random() < 0.6:
            self.write(rng.choice(acts.rivals[make])(id))
        else:
            self.write(rng.choice([acts.newcomer, acts.event, acts.reading])(rng.choice(sorted({*NAMES} - {id}))))
        while self.open and rng.random() < 0.75:
            self.commit(self.open.pop(rng.randrange(len(self.open))))

    def write(self, act, line=None):
        """Its result, and whether it changed the ledger."""
        before = self.desk.position()
        result = self.desk.attempt(line or f"{act.line} --user {self.rng.choice(USERS)}")
        if has_written := self.desk.position() != before:
            self.writes.append(act)
        return result, has_written

    def preview(self, act):
        line = f"{act.line} --user {self.rng.choice(USERS)}"
        result, has_written = self.write(act, f"{line} --dry-run --format csv")
        same("A preview wrote", has_written, False)
        if result.code == 0:
            token = result.err.splitlines()[-1].removeprefix("Preview: ")
            self.open.append(Seen(act, f"{line} --expect {token}", result, self.desk.snapshot(), len(self.writes)))

    def commit(self, seen):
        since, before = self.writes[seen.writes :], self.desk.snapshot()
        is_disturbed = any(each.concerns & seen.act.concerns for each in since)
        result, has_written = self.write(seen.act, seen.commit)
        if result.code and not is_disturbed:
            raise Broken(f"Only unrelated writes followed the preview, and it was refused: {result.err}")
        if has_written or not is_disturbed:
            getattr(self.figures, seen.act.kind)(seen, before, self.desk.snapshot())
        if has_written:
            self.committed.append(seen)
            if self.rng.random() < 0.5:
                self.press_again(self.committed.pop())
        fate = "refused" if result.code else "committed" if has_written else "with nothing left to do"
        after = "related" if is_disturbed else "unrelated" if since else "no"
        self.counts[f"preview of {seen.act.line.split()[0]} {fate}, after {after} writes"] += 1

    def press_again(self, seen):
        result, has_written = self.write(seen.act, seen.commit)
        same("A second press wrote", has_written, False)
        same(f"The status of a second press, which said {result.err!r}", result.code, 0)
        self.counts["second press"] += 1
