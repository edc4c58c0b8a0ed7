"""The log itself: its head, and its events as a feed."""

import json
from typing import Any

from sqlalchemy import Row, select

from domain.controls.users import Right
from domain.core import streams
from domain.payments.runs import RunExported
from operations import lookups
from operations.ledger.ledger import Ledger
from operations.ledger.operation import Lookup, operation
from operations.users.users import for_another
from projections.books.view import Question, View
from store.hashes import Head
from store.tables import log

WITH_ACCOUNTS = (streams.PAYER, streams.BANK)
"""A household's account is a personal record. The buyer's own is in the log."""

read_log = Lookup("log", (Right.READ_BOOK,))


@operation("head", Right.READ_BOOK)
def head_of(ledger: Ledger, moment: Question | None = None) -> Head:
    with ledger.reading() as books:
        store = View.of(books, moment or Question()).books.store
        return store.recorder.head(store.position)


def feed(ledger: Ledger, *, after: int, limit: int) -> tuple[list[dict[str, Any]], int]:
    """Some events as they are stored, and where the log ends now."""
    with read_log(ledger) as view:
        rows = view.books.connection.execute(
            select(log).where(log.c.position > after).order_by(log.c.position).limit(limit)
        )
        events = [{**row._asdict(), "hash": row.hash.hex(), "body": _body(ledger, row)} for row in rows]
        return events, view.books.store.position


def _body(ledger: Ledger, row: Row[*tuple[Any, ...]]) -> Any:
    if row.stream == streams.USERS:
        is_shown = for_another.allows(ledger.user)
    else:
        has_accounts = row.stream.removeprefix(streams.PROPOSED) in WITH_ACCOUNTS or row.type == RunExported.stored_as
        is_shown = lookups.account_numbers.allows(ledger.user) or not has_accounts
    return json.loads(row.body) if is_shown else None
