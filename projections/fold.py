"""From events to projection rows. A row depends on its own event alone, and nothing is ever priced here."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Table

from domain import streams
from domain.contracts.steps import Step
from domain.entries import EntryPosted
from domain.events import Entry, Event, Voided
from domain.settlement import decisions as d
from projections import charges, contracts, exceptions, journal, lots, payments
from projections.tables import Projected, metadata

TABLES = [table for table in metadata.tables.values() if "position" in table.c]


def project(entries: Iterable[Entry[Event]]) -> dict[Table, list[tuple[Any, ...]]]:
    rows: dict[Table, list[tuple[Any, ...]]] = {table: [] for table in TABLES}
    for entry in entries:
        for line, (table, row) in enumerate(_rows_of(streams.id_of(entry.stream), entry.event)):
            rows[table].append((entry.position, line, *row))
    return rows


def _rows_of(id: str, event: Event) -> Projected:
    if isinstance(event, d.Posting):
        yield from journal.project(id, event)
        yield from lots.project(id, event)
        yield from charges.project(id, event)
        if isinstance(event, d.PaymentStep):
            yield from payments.project(id, event)
    elif isinstance(event, d.ProblemStep):
        yield from exceptions.project(id, event)
    elif isinstance(event, EntryPosted):
        yield from journal.project_entry(event)
    elif isinstance(event, Step | Voided):
        yield from contracts.project(id, event)
