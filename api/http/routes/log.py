"""The log itself: a feed by position, its head, and the check of it."""

import json
from typing import Annotated, Any

from fastapi import Query, Response
from sqlalchemy import Row, select

from api.http.models import MAX_NUMBER, Answer, Body, parsed_by, written_as
from api.http.paging import MAX_PAGE_ROWS, PAGE_ROWS
from api.http.routes.jobs import AS_A_JOB, AsJob
from api.http.routing import router_for
from api.server.callers import Caller, Reader
from api.server.verifications import verify_work
from domain.controls.users import Right
from domain.core import streams
from domain.payments.runs import RunExported
from formats.cells import moments
from store import hashes
from store.tables import log

WITH_ACCOUNTS = (streams.PAYER, streams.BANK)
"""A household's account is a personal record. The buyer's own is in the log."""

router = router_for("log")


class Entry(Answer):
    position: int
    stream: str
    version: int
    type: str
    type_version: int
    first_day: str | None
    last_day: str | None
    recorded_at: str
    author: str
    proved: bool
    command: int
    """The first position of the command that recorded it."""
    hash: str
    body: dict[str, Any] | None
    """Without its personal fields. Null if the role may not see it: the buyer's account, or users and tokens."""


class Feed(Answer):
    events: list[Entry]
    next_after: int
    """Send it as `after`, now or later."""
    last_position: int
    """Where the log ends now."""


@router.get("/log", summary="Follow the log by position")
def follow_log(
    caller: Reader,
    after: Annotated[int, Query(ge=0, le=MAX_NUMBER, description="The last position that you have.")] = 0,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE_ROWS)] = PAGE_ROWS,
) -> Feed:
    """Positions have no gaps, and an event never changes. No personal record is ever in the feed."""
    with caller.ledger.reading() as books:
        query = select(log).where(log.c.position > after).order_by(log.c.position).limit(limit)
        events = [_entry(row, caller) for row in books.store.connection.execute(query)]
        last = books.store.position
    return Feed(events=events, next_after=events[-1].position if events else after, last_position=last)


def _entry(row: Row[*tuple[Any, ...]], caller: Caller) -> Entry:
    if row.stream == streams.USERS:
        right = Right.ADMINISTER
    elif row.stream.removeprefix(streams.PROPOSED) in WITH_ACCOUNTS or row.type == RunExported.stored_as:
        right = Right.SEE_ACCOUNTS
    else:
        right = Right.READ_BOOK
    body = json.loads(row.body) if caller.user.may(right) else None
    return Entry.model_validate({**row._asdict(), "hash": row.hash.hex(), "body": body})


class Head(Answer):
    position: int
    hash: str
    head: str
    """Both, as `kaitori head` prints them. Keep it somewhere else."""


@router.get("/head", summary="Get the position and the hash that stand for the whole log")
def get_head(caller: Reader) -> Head:
    with caller.ledger.reading() as books:
        head = books.store.recorder.head(books.store.position)
    return Head(position=head.position, hash=head.hash, head=str(head))


EarlierHead = Annotated[tuple[int, str], parsed_by(moments.head), written_as(pattern="^[0-9]{1,18} [0-9a-f]{64}$")]


class Verification(Body):
    head: EarlierHead | None = None
    """An earlier head, to which the log must still lead."""
    reprice: bool = False
    """Also price every booking again, from the facts known at its close."""


@router.post("/verifications", summary="Check the hashes, the personal records and every projection", **AS_A_JOB)
def verify(caller: Reader, job: AsJob, body: Verification | None = None) -> Response:
    body = body or Verification()
    work = verify_work(caller, head=hashes.Head(*body.head) if body.head else None, reprice=body.reprice)
    return job.answer(caller, "verify", work)
