"""What the audit reports share: the log read by type, a page at a time, with who recorded each entry."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement

from domain.core import streams
from domain.core.days import LAST_DAY, Month
from domain.core.events import Entry, Event
from formats.tables.rows import Cell
from projections.books.proposals import approved_proposals
from projections.books.view import Question, View
from projections.explain.trail import Trail
from store.names import EVENT_TYPES, CommandEnded
from store.tables import log

SIGNED = ("recorded_at", "author", "proved", "approved_by")


@dataclass(frozen=True, slots=True)
class Authorship:
    """Where a proposal was approved, the author is who proposed it, and the time is that of the approval."""

    at: datetime
    author: str
    proved: bool
    approved_by: str | None
    ended: CommandEnded

    @property
    def cells(self) -> list[Cell]:
        """The columns of `SIGNED`."""
        return [self.at.isoformat(timespec="seconds"), self.author, self.proved, self.approved_by]


def of_type(*kinds: type[Event]) -> ColumnElement[bool]:
    return log.c.type.in_([name for name, kind in EVENT_TYPES.items() if issubclass(kind, kinds)])


class AuditLog:
    def __init__(self, view: View) -> None:
        self._view, self._store = view, view.books.store

    def pages(self, *where: ColumnElement[bool], first: int = 1, last: int | None = None) -> Iterator[list[Entry[Any]]]:
        """Never empty. For one contract, the entries that its history shows."""
        last = last or self._store.position
        if self._view.question.contract_id is None:
            yield from self._store.between(first, last, *where, with_personal=True)
        elif own := self._own_entries:
            within = log.c.stream.in_({entry.stream for entry in own.values()}), log.c.position.between(first, last)
            if page := [e for e in self._store.entries(*within, *where, with_personal=True) if e.position in own]:
                yield page

    def counts(self, day: date) -> bool:
        question = self._view.question
        return day <= (question.as_of or LAST_DAY) and question.covers(Month.of(day))

    def signatures(self, positions: Iterable[int]) -> dict[int, Authorship]:
        origins = self._store.origins(positions)
        commands = self._store.commands(origin.command for origin in origins.values())
        proposed = self._store.origins(self._approved[first] for first in commands if first in self._approved)
        signatures = {}
        for position, origin in origins.items():
            proposer = proposed.get(self._approved.get(origin.command, 0))
            author, at = proposer or origin, origin.at
            approver = origin.author if proposer else None
            signatures[position] = Authorship(
                at, author.author, author.proved, approver, commands[origin.command].event
            )
        return signatures

    @cached_property
    def _approved(self) -> dict[int, int]:
        return approved_proposals(self._store, self._store.stream(streams.PROPOSALS))

    @cached_property
    def _own_entries(self) -> dict[int, Entry[Any]]:
        books, id = self._view.books, str(self._view.question.contract_id)
        entries = Trail(View(books, Question()), id).entries if books.contracts([id]) else []
        return {entry.position: entry for entry in entries}
