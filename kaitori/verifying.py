"""`verify`: hold the hashes, the personal records and every projection against the log."""

from itertools import zip_longest
from typing import Any

from sqlalchemy import Table, func, select

from domain import streams
from domain.events import Entry
from domain.messages import Message, Refused, say
from domain.settlement.decisions import Posting
from domain.settlement.lots import total_yen
from kaitori.books import HISTORY_BATCH_CONTRACTS, Books
from kaitori.collector import collector_paused
from kaitori.log.checking import Damaged, checked_pages
from kaitori.log.hashes import Head
from kaitori.log.mapper import entry_of
from kaitori.log.tables import personal
from kaitori.progress import Progress, unwatched
from projections import snapshots
from projections.fold import project


@collector_paused()
def verify(books: Books, *, head: Head | None = None, progress: Progress = unwatched) -> Head:
    """Returns the present head, or refuses with the first fault. `head` may be an earlier one."""
    end = books.store.position
    after = 0
    for rows in checked_pages(books.connection):
        entries = [entry_of(row.stored) for row in rows]
        _check_money(entries)
        _check_projections(books, entries, after=after, to_the_end=rows[-1].position == end)
        progress(say("Verifying the log"), after := rows[-1].position, end)
    if not end:
        _check_projections(books, [], after=0, to_the_end=True)
    stray = select(func.min(personal.c.position)).where(~personal.c.position.between(1, end))
    if (position := books.connection.scalar(stray)) is not None:
        raise Damaged(position, say("a personal record belongs to no event"))
    _check_snapshots(books, progress)
    present = books.store.recorder.head(end)
    if head and head != present and (head.position > end or books.store.recorder.head(head.position) != head):
        problem = say("it ends before it") if head.position > end else say("it has another hash there")
        raise Refused(say("The log does not lead to the head {head}: {problem}.", head=str(head), problem=problem))
    return present


def _check_money(entries: list[Entry[Any]]) -> None:
    for entry in entries:
        if isinstance(made := entry.event, Posting) and made.yen != total_yen(made.moves) - made.refund_yen:
            raise Damaged(entry.position, say("its debits and credits differ"))


def _check_projections(books: Books, entries: list[Entry[Any]], *, after: int, to_the_end: bool) -> None:
    for table, expected in project(entries).items():
        query = select(table).order_by(table.c.position, table.c.line)
        query = query.where(table.c.position > after) if after else query
        query = query if to_the_end else query.where(table.c.position <= entries[-1].position)
        for ours, theirs in zip_longest(expected, books.connection.execute(query).all()):
            if theirs != ours:
                raise _stale(table, say("position {position}", position=(ours or theirs)[0]))


def _check_snapshots(books: Books, progress: Progress) -> None:
    table, done = snapshots.snapshots, 0
    for ids in books.store.ids(streams.ACCOUNT, HISTORY_BATCH_CONTRACTS):
        held = books.snapshots(ids)
        for id, account in books.whole_accounts(ids).items():
            if held.get(id) != snapshots.dump(account):
                raise _stale(table, say("contract {id}", id=id))
        progress(say("Verifying accounts"), done := done + len(ids), None)
    if books.connection.scalar(select(func.count()).select_from(table)) != done:
        raise _stale(table, say("a contract that has no decisions"))


def _stale(table: Table, where: Message) -> Refused:
    return Refused(
        say(
            "The table {table} does not match the log at {where}. `kaitori rebuild` makes it again.",
            table=table.name,
            where=where,
        )
    )


def sound(head: Head) -> Message:
    return say("The ledger is sound: {count:,} events.", count=head.position)
