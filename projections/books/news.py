"""Which contracts are concerned by new facts about supply points and bill accounts."""

from collections.abc import Collection, Iterator

from sqlalchemy import select

from domain.core import streams
from projections.books.books import Books
from projections.tables import contracts
from store.database import is_one_of


def contracts_reading(books: Books, names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each contract that has ever named the point or the bill account of one of some streams, with that stream."""
    table = contracts.links
    for kind, column in ((streams.POINT, table.c.point_id), (streams.BILL_ACCOUNT, table.c.bill_account)):
        if values := [streams.id_of(name) for name in names if name.startswith(kind)]:
            query = select(table.c.contract_id, column).where(is_one_of(books.connection, column, values))
            yield from ((id, kind + value) for id, value in books.scope().rows(query.where(column.is_not(None)), table))
