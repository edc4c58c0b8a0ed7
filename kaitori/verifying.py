"""`verify`: hold the hashes, the personal records and every projection against the log."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from sqlalchemy import Table, and_, func, select

from domain import streams
from domain.events import Entry
from domain.messages import Message, Refused, say
from domain.settlement.decisions import Posting
from domain.settlement.lots import total_yen
from kaitori.books import HISTORY_BATCH_CONTRACTS, Books
from kaitori.log import hashes
from kaitori.log.hashes import HEADER_FIELDS, NO_HASH, SALT_BYTES, Head
from kaitori.log.mapper import entry_of
from kaitori.log.recorder import STREAMED_ROWS, Stored
from kaitori.log.tables import log, personal
from kaitori.progress import Progress, unwatched
from projections import snapshots
from projections.fold import project
from projections.tables import Record


def verify(books: Books, *, head: Head | None = None, progress: Progress = unwatched) -> Head:
    """Returns the present head, or refuses with the first fault. `head` may be an earlier one."""
    end = books.store.position
    after, chain, time = 0, NO_HASH, ""
    last_type = "command_ended"
    for rows in _pages(books):
        for position, row in enumerate(rows, after + 1):
            _check_row(row, position, chain, time)
            chain, time, last_type = row.chain, row.recorded_at, row.type
        entries = [
            entry_of(Stored(r.stream, r.version, r.type, r.body, r.position, r.type_version, None)) for r in rows
        ]
        _check_money(entries)
        _check_projections(books, entries, after=after, to_the_end=rows[-1].position == end)
        progress(say("Verifying the log"), after := rows[-1].position, end)
    if last_type != "command_ended":
        raise _broken(end, say("the log stops in the middle of a command"))
    if not end:
        _check_projections(books, [], after=0, to_the_end=True)
    stray = select(func.min(personal.c.position)).where(~personal.c.position.between(1, end))
    if (position := books.connection.scalar(stray)) is not None:
        raise _broken(position, say("a personal record belongs to no event"))
    _check_snapshots(books, progress)
    present = books.store.recorder.head(end)
    if head and head != present and (head.position > end or books.store.recorder.head(head.position) != head):
        problem = say("it ends before it") if head.position > end else say("it has another hash there")
        raise Refused(say("The log does not lead to the head {head}: {problem}.", head=str(head), problem=problem))
    return present


def _pages(books: Books) -> Iterator[list[Record]]:
    """Rows in order, each with its stream's previous row and its personal record."""
    previous = log.alias()
    query = (
        select(log, previous.c.hash.label("previous"), previous.c.position.label("previous_position"))
        .add_columns(personal.c.salt.label("personal_salt"), personal.c.body.label("personal_body"))
        .outerjoin(previous, and_(previous.c.stream == log.c.stream, previous.c.version == log.c.version - 1))
        .outerjoin(personal, personal.c.position == log.c.position)
        .order_by(log.c.position)
        .limit(STREAMED_ROWS)
    )
    page = books.connection.execute(query).all()
    while page:
        yield list(page)
        page = books.connection.execute(query.where(log.c.position > page[-1].position)).all()


def _check_row(row: Record, position: int, chain: bytes, time: str) -> None:
    if row.position != position:
        raise _broken(position, say("the row is missing"))
    try:
        if row.version != 1 and not (row.previous and row.previous_position < position):
            raise _broken(position, say("its stream's previous version is missing"))
        row_hash = hashes.row_hash(row.previous or NO_HASH, row[:HEADER_FIELDS], hashes.salted(row.salt, row.body))
        if not _is_well_formed(row) or row_hash != row.hash or hashes.chained(chain, row_hash) != row.chain:
            raise _broken(position, say("the row does not match its hash"))
        if row.recorded_at < time:
            raise _broken(position, say("its time is earlier than the row before"))
        held = None if row.personal_body is None else hashes.salted(row.personal_salt, row.personal_body)
        if held != row.personal_hash or (held and len(row.personal_salt) != SALT_BYTES):
            raise _broken(position, say("its personal record is missing or was changed"))
    except TypeError:  # SQLite lets any column hold any type.
        raise _broken(position, say("the row does not match its hash")) from None


def _is_well_formed(row: Record) -> bool:
    """What a hash cannot tell: where the salt ends and the body begins, and bytes from the text that spells them."""
    texts = (row.stream, row.type, row.first_day, row.last_day, row.recorded_at, row.author)
    return len(row.salt) == SALT_BYTES and bytes not in map(type, texts)


def _check_money(entries: list[Entry[Any]]) -> None:
    for entry in entries:
        if isinstance(made := entry.event, Posting) and made.yen != total_yen(made.moves) - made.refund_yen:
            raise _broken(entry.position, say("its debits and credits differ"))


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


def _broken(position: int, problem: Message) -> Refused:
    return Refused(
        say(
            "The log is damaged at position {position}: {problem}. Restore the ledger from a backup.",
            position=position,
            problem=problem,
        )
    )


def _stale(table: Table, where: Message) -> Refused:
    return Refused(
        say(
            "The table {table} does not match the log at {where}. `kaitori rebuild` makes it again.",
            table=table.name,
            where=where,
        )
    )
