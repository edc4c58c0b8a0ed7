"""One-time codes in two halves. The log has the proposer's, and the server state the approver's, both as hashes."""

import secrets
from contextlib import closing
from datetime import timedelta
from hashlib import sha256

from sqlalchemy import Column, Table, Text, delete, insert

from domain.controls.strict import CodeIssued, is_about
from domain.controls.users import UserDisabled
from domain.core import streams
from domain.core.events import Entry
from domain.core.messages import Message, Refused, say
from operations.ledger.ledger import Ledger
from operations.users.server_state import ServerState, metadata
from projections.books.books import Books
from store.recorder import timestamp

HALF_BYTES = 16
LIFETIME = timedelta(days=3)

second_halves = Table(
    "desk_halves",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("expires_at", Text, nullable=False),
)


def first_half(name: str, days: int | None) -> tuple[CodeIssued, Message]:
    half = secrets.token_hex(HALF_BYTES)
    return CodeIssued(user=name, sha256=_hash(half), token_days=days), _hand_over(half, name)


def second_half(ledger: Ledger, code: CodeIssued) -> Message:
    half = secrets.token_hex(HALF_BYTES)
    with closing(ServerState(ledger.database)) as server_state, server_state.transaction() as connection:
        connection.execute(
            insert(second_halves).values((_hash(code.sha256 + half), timestamp(ledger.clock() + LIFETIME)))
        )
    return _hand_over(half, code.user)


def use_up(ledger: Ledger, books: Books, name: str, halves: tuple[str, str]) -> CodeIssued:
    """Refuse all but the two halves, in either order, of a user's latest code. Being disabled ends it."""
    entries: list[Entry[CodeIssued | UserDisabled]] = books.store.stream(streams.USERS)
    own = [e.event for e in entries if isinstance(e.event, CodeIssued | UserDisabled) and is_about(e.event, name)]
    by_hash = {_hash(half.strip()): half.strip() for half in halves}
    if own and isinstance(code := own[-1], CodeIssued) and code.sha256 in by_hash:
        other = "".join(half for hashed, half in by_hash.items() if hashed != code.sha256)
        columns = second_halves.c
        valid = (columns.sha256 == _hash(code.sha256 + other), columns.expires_at > timestamp(ledger.clock()))
        with closing(ServerState(ledger.database)) as server_state, server_state.transaction() as connection:
            if connection.execute(delete(second_halves).where(*valid)).rowcount:
                return code
    raise Refused(say("That code is wrong, has been used, or is too old."))


def _hand_over(half: str, name: str) -> Message:
    return say(
        "Give your half of the one-time code to {name} yourself, and to no one else: {half}", name=name, half=half
    )


def _hash(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()
