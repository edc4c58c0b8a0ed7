"""One import under way, and what comes of it."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

from domain.core.events import Fact
from domain.core.messages import Message, Refused, say
from domain.core.remedies import do
from formats.tables.rows import Rows
from formats.tables.sources import Faults
from operations.imports.places import column_of, shown
from operations.ledger.writer import Writer

MAX_LISTED_ROWS = 1_000
RowOutcome = Literal["corrected", "recorded", "outdated", "known"]
"""What became of a row. An outdated one holds a value from before a correction or a void."""


@dataclass
class Outcome:
    counts: Counter[RowOutcome] = field(default_factory=Counter)
    outdated_rows: list[int] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    position: int | None = None
    """The command's first position, by which `void --import` knows it."""
    proposal: int | None = None
    """The position of the proposal, if the facts wait for a second person."""
    impact: Rows | None = None
    """For a dry run: what would change in yen."""

    def count(self, row_outcome: RowOutcome, row: int | None, times: int = 1) -> None:
        self.counts[row_outcome] += times
        if row_outcome == "outdated" and row and len(self.outdated_rows) < MAX_LISTED_ROWS:
            self.outdated_rows.append(row)

    def wait(self, proposal: int) -> None:
        """Nothing was recorded after all: the facts wait for a second person."""
        self.proposal, self.position = proposal, None
        self.notes = [say("This waits for another person to use {approve}.", approve=do("approve", proposal))]

    def note(self, message: Message) -> None:
        if len(self.notes) < MAX_LISTED_ROWS and message not in self.notes:
            self.notes.append(message)


@dataclass
class Intake:
    writer: Writer
    faults: Faults
    correct: str | None = None
    """The reason, if recorded values may change."""
    table: str | None = None
    """The kind of table that is being read, if any."""
    outcome: Outcome = field(default_factory=Outcome)
    start: int = field(init=False)
    """Where the log ended before this command."""

    def __post_init__(self) -> None:
        self.start = self.writer.store.position

    def fault(self, problem: Message, remedy: Message, fact: Fact, name: str) -> None:
        """A fault in one field of an offered fact, placed at the cell that gave it."""
        value = getattr(fact, name, None)
        column = column_of(self.table, fact, name)
        self.faults.add(
            problem, remedy, row=fact.row, column=column, value=None if value is None else shown(name, value)
        )

    def refuse_if_faulty(self) -> None:
        if count := len(self.faults):
            listed = sorted(self.faults.listed, key=lambda fault: fault.row or 0)
            if self.table is None:
                listed = [replace(fault, row=None, column=None, value=None) for fault in listed]
            if count == 1:
                raise Refused(say("1 fault. Nothing was recorded."), listed)
            raise Refused(say("{count:,} faults. Nothing was recorded.", count=count), listed)
