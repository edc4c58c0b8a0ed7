"""The households whose personal records need be kept no longer."""

from collections.abc import Iterator

from domain.controls.retention import Retention
from domain.core.messages import say
from formats.tables.rows import Cell, Rows
from projections.books.books import HISTORY_BATCH_CONTRACTS
from projections.books.retention import erased, proposed_streams, retention_states
from projections.books.view import View


def erasable(view: View) -> Rows:
    books, retention = view.books, view.question.retention or Retention()

    def rows() -> Iterator[list[Cell]]:
        waiting = proposed_streams(books)
        for ids in view.contract_ids(HISTORY_BATCH_CONTRACTS):
            gone = erased(books, ids)
            for each in retention_states(books, [id for id in ids if id not in gone], waiting):
                if (day := retention.erasable_on(each.last_entry_on)) <= view.day:
                    detail = say("Not yet: {obstacles}", obstacles=each.obstacles) if each.obstacles else None
                    yield [each.contract.id, each.last_entry_on, day, detail]

    title = say(
        "Kept for {years} years, with fiscal years that end in month {month}",
        years=retention.years,
        month=retention.year_end_month,
    )
    return Rows(["contract_id", "last_entry_on", "erasable_on", "detail"], rows(), title)
