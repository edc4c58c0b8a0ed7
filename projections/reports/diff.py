"""`diff`: what moved in a report between two moments."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from itertools import zip_longest

from domain.core.messages import Message, say
from formats.tables.rows import Cell, Rows
from projections.books.books import Books
from projections.books.view import Question, View
from projections.reports import catalogue
from store.spool import Spool

Row = tuple[Cell, ...]

FIGURE_ENDINGS = ("yen", "kwh", "points")
OWN_COLUMNS = ("change", "column", "before", "after", "difference")


def what_moved(books: Books, name: str, before: Question, after: Question) -> Rows:
    """A row for each cell that moved. Both reports are sorted on disk, so they may be any size and in any order."""
    views = View.of(books, before), View.of(books, after)
    first = catalogue.report(name, views[0])
    columns = list(first.columns)
    all_but_figures = [each for each in columns if not (each in first.totals or each.endswith(FIGURE_ENDINGS))]
    names = catalogue.named(name).keys or all_but_figures
    keys = [columns.index(each) for each in names]
    notes: list[Message] = []

    def both() -> Iterator[tuple[str, tuple[int, Row]]]:
        for side, view in enumerate(views):
            for row in (catalogue.report(name, view) if side else first).rows:
                yield "\x01".join(_sortable(row[key]) for key in keys), (side, tuple(row))

    def moves() -> Iterator[list[Cell]]:
        counts = dict.fromkeys(("added", "removed", "changed"), 0)
        with closing(Spool(both())) as spool:
            for alike in (rows for batch in spool.batches() for rows in batch.values()):
                for old, new in _pairs(alike):
                    change = "changed" if old and new else "added" if new else "removed"
                    counts[change] += 1
                    for cells in list(_moved_cells(columns, keys, old, new)) or [[None] * 4]:
                        yield [*((new or old)[key] for key in keys), change, *cells]
        notes.append(say("Rows added: {added:,}. Removed: {removed:,}. Changed: {changed:,}.", **counts))

    return Rows([*names, *OWN_COLUMNS], moves(), notes=notes)


def _sortable(cell: Cell) -> str:
    return f"{cell:020}" if isinstance(cell, int) else "" if cell is None else str(cell)


def _pairs(alike: list[tuple[int, Row]]) -> Iterator[tuple[Row, Row]]:
    """Rows of one key. Those that stayed the same cancel, and the rest pair off in order, with () for none."""
    old, new = [row for side, row in alike if not side], []
    for row in (row for side, row in alike if side):
        if row in old:
            old.remove(row)
        else:
            new.append(row)
    return zip_longest(old, new, fillvalue=())


def _moved_cells(columns: Sequence[str], keys: Sequence[int], old: Row, new: Row) -> Iterator[list[Cell]]:
    for index, (column, before, after) in enumerate(zip_longest(columns, old, new)):
        if index not in keys and before != after and (before or after or (old and new)):
            was, now = _figure(before), _figure(after)
            yield [column, before, after, None if was is None or now is None else now - was]


def _figure(cell: Cell) -> int | Decimal | None:
    if isinstance(cell, int | Decimal) and not isinstance(cell, bool):
        return cell
    return 0 if cell is None else None
