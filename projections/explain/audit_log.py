"""What the audit reports share: the log read by type, a page at a time, with who recorded each entry."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement

from domain.core.days import LAST_DAY, Month
from domain.core.events import Entry, Event, Fact, Voided
from projections.books.authorship import Authors
from projections.books.view import Question, View
from projections.explain.trail import Trail
from store.names import EVENT_TYPES
from store.tables import log


def aim(event: Fact | Voided) -> int | None:
    """The position of the fact that an event replaces or withdraws."""
    return event.fact if isinstance(event, Voided) else event.replaces


def of_type(*kinds: type[Event]) -> ColumnElement[bool]:
    return log.c.type.in_([name for name, kind in EVENT_TYPES.items() if issubclass(kind, kinds)])


class AuditLog:
    def __init__(self, view: View) -> None:
        self._view, self._store = view, view.books.store
        self.signatures = Authors(view.books.store).of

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

    @cached_property
    def _own_entries(self) -> dict[int, Entry[Any]]:
        books, id = self._view.books, str(self._view.question.contract_id)
        entries = Trail(View(books, Question()), id).entries if books.contracts([id]) else []
        return {entry.position: entry for entry in entries}
