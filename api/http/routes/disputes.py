"""A household contests its money."""

from functools import partial
from typing import Annotated

from fastapi import Query, Response

from api.http.models import AsOf, Body, Day, Id, KnownAt, OnlyContract, Position, Reasoned, Text, YearMonth, Yen
from api.http.paging import AS_A_PAGE, Paged
from api.http.routing import router_for
from api.server.callers import Caller, allowed
from operations.households import disputes
from operations.households.disputes import DisputeState
from projections.books.view import Question
from projections.reports.disputes import disputes as dispute_rows

router = router_for("disputes")


@router.get("/disputes", summary="List the open disputes", **AS_A_PAGE)
def list_disputes(
    paging: Paged,
    contract: OnlyContract = None,
    settled_too: Annotated[bool, Query(alias="all", description="List those that were settled, too.")] = False,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Response:
    question = Question(contract, as_of, known_at)
    return paging.answer("disputes", disputes.list_disputes, partial(dispute_rows, open_only=not settled_too), question)


class Opening(Reasoned):
    month: YearMonth | None = None
    """The billing month that it is about."""
    amount_yen: Yen | None = None
    """The most to hold back. All, by default."""
    on: Day | None = None


@router.post("/contracts/{contract:path}/dispute", summary="Open a dispute")
def open_dispute(
    caller: Annotated[Caller, allowed(disputes.open_dispute)], contract: Id, body: Opening
) -> DisputeState:
    """Until it is settled, what the household was overpaid is not taken from its other charges."""
    return disputes.open_dispute(
        caller.ledger, contract, reason=body.reason, month=body.month, yen=body.amount_yen, on=body.on
    )


class Note(Body):
    text: Text
    on: Day | None = None


@router.post("/contracts/{contract:path}/dispute/notes", summary="Add a note to the open dispute")
def note_dispute(caller: Annotated[Caller, allowed(disputes.note_dispute)], contract: Id, body: Note) -> DisputeState:
    return disputes.note_dispute(caller.ledger, contract, text=body.text, on=body.on)


class Settlement(Reasoned):
    fact: Position | None = None
    """The correction or the goodwill that settles it."""
    on: Day | None = None


@router.post("/contracts/{contract:path}/dispute/settle", summary="Settle the open dispute")
def settle_dispute(
    caller: Annotated[Caller, allowed(disputes.settle_dispute)], contract: Id, body: Settlement
) -> DisputeState:
    """This moves no money. If the household was right, first correct the fact or propose goodwill."""
    return disputes.settle_dispute(caller.ledger, contract, reason=body.reason, fact=body.fact, on=body.on)
