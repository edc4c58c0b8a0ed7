"""The books inside the one transaction that may write."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import delete

from domain import streams
from domain.events import Entry, Event
from domain.facts import FactBook
from domain.settlement.booking import Booking
from domain.terms.plan import Plan
from kaitori.books import Books
from kaitori.formats import plan_files
from kaitori.log.database import insert_rows, refresh_statistics
from kaitori.log.names import CommandEnded
from kaitori.log.tables import log, personal
from projections import snapshots, tables
from projections.fold import project

SMALL_LOG_EVENTS = 1_000
"""Below this, any way of finding rows is quick."""


@dataclass
class Decided:
    """Decisions and the snapshots that they leave, ready to travel to the writer."""

    events: list[tuple[str, Event]]
    snapshots: dict[str, bytes]

    @staticmethod
    def of(bookings: Sequence[Booking]) -> "Decided":
        changed = sorted((each for each in bookings if each.decisions), key=lambda each: each.contract.id)
        events: list[tuple[str, Event]] = [
            (streams.ACCOUNT + each.contract.id, made) for each in changed for made in each.decisions
        ]
        return Decided(events, {each.contract.id: snapshots.dump(each.account) for each in changed})


def _has_doubled(before: int, after: int) -> bool:
    return after > SMALL_LOG_EVENTS and after.bit_length() > before.bit_length()


class Writer(Books):
    input_of: CommandEnded | None = None
    """An earlier command whose file this one's facts came from."""

    def append(self, events: Sequence[tuple[str, Event]]) -> list[Entry[Any]]:
        """Add events to the log, with their projection rows."""
        entries = self.store.append(events)
        for table, rows in project(entries).items():
            insert_rows(self.connection, table, rows)
        if entries and _has_doubled(entries[0].position - 1, entries[-1].position):
            self.refresh_statistics()
        return entries

    def refresh_statistics(self) -> None:
        refresh_statistics(self.connection, [log, personal, *tables.metadata.sorted_tables])

    def book(self, bookings: Sequence[Booking]) -> None:
        """Record what was decided about some contracts."""
        self.record(Decided.of(bookings))

    def record(self, decided: Decided) -> None:
        self.append(decided.events)
        self.save_snapshots(decided.snapshots)

    def save_snapshots(self, dumped: Mapping[str, bytes]) -> None:
        if dumped:
            table = snapshots.snapshots
            self.connection.execute(delete(table).where(table.c.contract_id.in_(self.listed(dumped))))
            insert_rows(self.connection, table, list(dumped.items()))

    @property
    def has_written(self) -> bool:
        return self.store.recorder.command is not None

    def end(self, ended: CommandEnded) -> None:
        """Close the command, with the holidays that it was the first to use. One that wrote nothing leaves no trace."""
        if self.input_of:
            ended = ended.model_copy(update={"input_sha256": self.input_of.input_sha256, "file": self.input_of.file})
        if self.has_written:
            years = self.calendar.borrowed
            self.append([*((streams.CALENDAR, years[year]) for year in sorted(years)), (streams.COMMANDS, ended)])
            self.store.recorder.command = None

    def _first_use_of(self, plan_id: str) -> Plan | None:
        """Copy a shipped plan into the log, so that an upgrade changes nothing until someone imports it."""
        if (file := plan_files.shipped(plan_id)) is None:
            return None
        return Plan(plan_id, FactBook(self.append([(streams.PLAN + plan_id, fact) for fact in file.facts])))
