"""One fault or one race, and what must hold after it."""

import re
import signal
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from random import Random

from tests.promises.faults.book import MONTHS, STEPS, WRITERS
from tests.promises.faults.child import Child, Fault

STATUSES = {"kill": {-signal.SIGKILL}, "ctrl-c": {130}, "sigterm": {143}, "disk": {1, 3}, "drop": {1, 3}}
LONGEST_DELAY_SECONDS = 0.003
LONGEST_HEAD_START_SECONDS = 0.08
MOST_ROOM_BYTES = {"pay export": 1_500, "report": 8_000}
RACES = (
    *((step, step) for step in WRITERS),
    ("close", "pay prepare"),
    ("close", "pay record"),
    ("close", "late reading"),
    ("close", "rebuild"),
    ("pay prepare", "pay record"),
    ("pay prepare", "rebuild"),
    ("pay export", "pay record"),
    ("pay export", "rebuild"),
    ("import", "rebuild"),
)
"""Both start from where the first would."""


@dataclass(frozen=True)
class Outcome:
    log: list
    reports: dict
    files: dict

    @classmethod
    def of(cls, site):
        return cls(site.log(), site.reports(), site.files())


class Trials:
    def __init__(self, sites):
        self.sites = sites
        self.moments, self.undisturbed, self.logs = cache(self._moments), cache(self._undisturbed), cache(self._logs)

    @contextmanager
    def site(self, after):
        site = self.sites.copy(after)
        try:
            yield site
        finally:
            self.sites.remove(site)

    def choose(self, kind, seed):
        """A step and a fault. Commits and files are few among the moments, so they are given half of the faults."""
        random, steps = Random(f"{kind} {seed}"), WRITERS
        if kind == "disk":  # The limit does not reach a server's own files.
            steps = ("pay export", "report", *(() if self.sites.server else WRITERS))
        step = steps[seed % len(steps)]
        moments = list(enumerate(self.moments(step)))
        if random.random() < 0.5:
            moments = [each for each in moments if each[1] != "statement"]
        delay_seconds = random.choice([0, random.uniform(0, LONGEST_DELAY_SECONDS)])
        room_bytes = random.randrange(MOST_ROOM_BYTES.get(step, 200_000))
        return step, Fault(kind, random.choice(moments)[0], delay_seconds, room_bytes)

    def fault(self, step, fault):
        """Says how much of its work the command left, or that it got away."""
        line, logs = STEPS[step].line, self.logs(step)
        expected = self.undisturbed(STEPS[step].after, line)
        with self.site(STEPS[step].after) as site:
            ending = Child(site, line, fault).wait()
            log, files = site.log(), site.files()
            assert log in logs, "The log is not as any finished step leaves it."
            done = logs.index(log)
            if log is not None:
                site.succeed("verify")
            assert files.items() <= expected.files.items(), "An output file is not whole."
            assert not files or log == expected.log, "There is a file for what is not recorded."
            # A signal that comes as the process is leaving finds no handler, and nothing left to do.
            if got_away := ending.status == 0 or (fault.kind == "sigterm" and ending.status == -signal.SIGTERM):
                assert (log, files) == (expected.log, expected.files), "It ended well, with work undone."
            else:
                assert ending.status in STATUSES[fault.kind], f"It ended with {ending.status}: {ending.said}"
                if fault.kind != "kill":
                    _must_be_true_and_of_use(ending, done)
            site.succeed(line)
            assert Outcome.of(site) == expected, "Run again, it did not end as an undisturbed one does."
            assert not site.strays(), f"Drafts were left: {site.strays()}"
        if got_away:
            return "got away"
        return "left nothing" if not done else "left all" if log == expected.log else "left whole months"

    def race(self, seed):
        """Two commands at once must end as they do in some order, where a close may give way between its months."""
        first, second = (STEPS[name] for name in RACES[seed % len(RACES)])
        random, lines = Random(f"race {seed}"), [first.line, second.line]
        orders = [(*lines,), (*reversed(lines),), *((part, second.line, first.line) for part in first.parts)]
        self.moments(RACES[seed % len(RACES)][0])  # So that neither starts with more to load than the other.
        random.shuffle(lines)
        with self.site(first.after) as site:
            children = [Child(site, lines[0])]
            time.sleep(random.choice([0, random.uniform(0, LONGEST_HEAD_START_SECONDS)]))
            children.append(Child(site, lines[1]))
            for line, ending in zip(lines, [child.wait() for child in children], strict=True):
                if first.after is None and "meanwhile. Run this one again." in ending.said:
                    site.succeed(line)
                else:
                    assert ending.status == 0, f"`{line}` ended with {ending.status}: {ending.said}"
            site.succeed("verify")
            assert not site.strays(), f"Drafts were left: {site.strays()}"
            outcome = Outcome.of(site)
        assert any(outcome == self.undisturbed(first.after, *order) for order in orders), "No order ends like this."

    def _moments(self, step):
        self.undisturbed(STEPS[step].after, STEPS[step].line)  # It also loads what the command needs, for every child.
        with self.site(STEPS[step].after) as site:
            ending = Child(site, STEPS[step].line).wait()
        assert ending.status == 0, ending.said
        return ending.moments

    def _undisturbed(self, after, *lines):
        with self.site(after) as site:
            for line in lines:
                site.succeed(line)
            return Outcome.of(site)

    def _logs(self, name):
        """Before the step, and after each of its transactions."""
        step = STEPS[name]
        with self.site(step.after) as site:
            logs = [site.log()]
            for line in (*step.parts, step.line):
                site.succeed(line)
                logs.append(site.log())
        return logs


def _must_be_true_and_of_use(ending, steps_done):
    said = ending.said
    assert re.search(r"(command|it) again", said), f"It does not say what to do: {said}"
    assert not re.search("Traceback|unexpected error", said), said
    if steps_done:
        assert ending.status != 1 and "Nothing was changed" not in said, f"It claims that nothing changed: {said}"
        assert re.search("stays? recorded|may have been recorded", said), f"It hides what it recorded: {said}"
    else:
        assert not re.search("stays? recorded", said), f"It claims what it did not record: {said}"
    if closed := re.search(r"closed through (\d{4}-\d\d)", said):
        claimed = MONTHS.index(closed[1]) + 1
        assert steps_done in (claimed, claimed + ("may have been" in said)), f"It names the wrong month: {said}"
