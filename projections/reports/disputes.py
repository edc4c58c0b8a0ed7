"""The disputes (異議), and what each holds back."""

from collections.abc import Iterator, Sequence
from typing import Any

from domain.core import streams
from domain.core.batches import in_batches
from domain.core.days import LAST_DAY
from domain.core.events import Entry
from domain.settlement.account import Account
from domain.settlement.decisions import Posting
from domain.settlement.disputes import DisputeOpened, DisputeStep, disputes_in
from formats.tables.rows import Cell, Rows
from projections.books.books import HISTORY_BATCH_CONTRACTS
from projections.books.view import View
from store.tables import log

COLUMNS = (
    *("contract_id", "dispute", "status", "opened_on", "author", "month", "disputed_yen", "held_yen", "reason"),
    *("latest_note", "settled_on", "settlement", "settled_with"),
)


def disputes(view: View, *, open_only: bool = False) -> Rows:
    return Rows(COLUMNS, _rows(view, open_only), totals=["held_yen"])


def counted(view: View, decisions: Sequence[Entry[Any]]) -> list[Entry[Any]]:
    return [entry for entry in decisions if entry.event.posted_on <= (view.question.as_of or LAST_DAY)]


def held_yen(decisions: Sequence[Entry[Any]]) -> int:
    """What an open dispute holds back after some of an account's decisions."""
    account = Account()
    for entry in decisions:
        if isinstance(entry.event, Posting | DisputeStep):
            account.follow_refund(entry.event)
    return account.held_yen


def _rows(view: View, open_only: bool) -> Iterator[list[Cell]]:
    store, only = view.books.store, view.question.contract_id
    ids = [only] if only else map(streams.id_of, store.streams_with(log.c.type == DisputeOpened.stored_as, after=0))
    for batch in in_batches(sorted(ids), HISTORY_BATCH_CONTRACTS):
        accounts = store.fold(streams.ACCOUNT, batch, list, with_personal=True)
        decisions = {id: counted(view, accounts[id]) for id in batch}
        found = [(id, each) for id in batch for each in disputes_in(decisions[id]) if not (open_only and each.settled)]
        origins = store.origins(each.opened.position for _, each in found)
        for id, each in found:
            opened, settled = each.opened.event, each.settled.event if each.settled else None
            yield [
                *(id, each.number, "settled" if settled else "open", opened.on, origins[each.opened.position].author),
                *(opened.month, opened.amount_yen, 0 if settled else held_yen(decisions[id]), opened.reason),
                each.notes[-1].event.reason if each.notes else None,
                *((settled.on, settled.reason, settled.fact) if settled else (None, None, None)),
            ]
