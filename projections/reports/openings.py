"""A ledger's position at the end of a closed month, in the layout of `import openings`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from typing import Any

from domain.core import streams
from domain.core.days import Month
from domain.core.events import Entry
from domain.core.messages import Refused, say
from domain.core.remedies import Setting
from domain.settlement.decisions import Posting
from formats.tables.layouts import LAYOUTS
from formats.tables.rows import Cell, Rows
from projections.books.books import HISTORY_BATCH_CONTRACTS
from projections.books.view import View
from projections.explain.balance import unpaid_after


def openings(view: View) -> Rows:
    month, asked = view.closes.last_month, view.question.as_of
    columns = [column.name for column in LAYOUTS["openings"].columns]
    no_month = say(
        "An opening balance is of a closed month's last day. Close it, or give that day as {as_of}.",
        as_of=Setting("as-of"),
    )
    if asked and (month is None or asked != month.days.last):
        raise Refused(no_month)
    if month is None:
        return Rows(columns, [], notes=[no_month])
    as_of = month.days.last

    def rows() -> Iterator[list[Cell]]:
        for ids in view.contract_ids(HISTORY_BATCH_CONTRACTS):
            positions = view.books.store.fold(streams.ACCOUNT, ids, partial(_position, as_of=as_of))
            yield from ([id, as_of, *row] for id in ids for row in positions[id])

    return Rows(columns, rows(), say("Position at the end of {day}", day=as_of), ["amount_yen"])


def _position(entries: Iterable[Entry[Any]], *, as_of: date) -> list[list[Cell]]:
    postings = [entry.event for entry in entries if isinstance(entry.event, Posting) and entry.event.posted_on <= as_of]
    refund_yen = sum(posting.refund_yen for posting in postings)
    rows: list[list[Cell]] = []
    counts = Counter[Month]()
    for lot in unpaid_after(postings):
        if lot.yen < 0:  # A close took a debt from money that is posted after its month.
            refund_yen -= lot.yen
        else:
            month = min(lot.month, Month.of(as_of))
            counts[month] += 1
            reference = str(counts[month]) if counts[month] > 1 else None
            way = (lot.due_on, lot.method if lot.due_on else None, lot.bill_account)
            rows.append([month, reference, lot.first, lot.last, *way, lot.yen])
    return [*rows, [*[None] * 7, -refund_yen]] if refund_yen else rows
