"""The statements that were issued."""

from collections.abc import Iterator

from domain.core import streams
from domain.core.days import LAST_DAY
from domain.core.messages import say
from formats.tables.rows import Cell, Rows
from projections.books.books import BATCH_CONTRACTS
from projections.books.view import View

COLUMNS = ("contract_id", "issued_on", "scope", "known_at", "author", "position", "sha256")


def statements(view: View) -> Rows:
    return Rows(COLUMNS, _rows(view), say("Statements issued"))


def _rows(view: View) -> Iterator[list[Cell]]:
    store, question = view.books.store, view.question
    for ids in [[question.contract_id]] if question.contract_id else store.ids(streams.STATEMENT, BATCH_CONTRACTS):
        issued = store.fold(streams.STATEMENT, ids, list)
        origins = store.origins(entry.position for entries in issued.values() for entry in entries)
        for id, entries in issued.items():
            for entry in entries:
                event, author = entry.event, origins[entry.position].author
                if event.issued_on <= (question.as_of or LAST_DAY):
                    yield [id, event.issued_on, str(event.scope), event.known_at, author, entry.position, event.sha256]
