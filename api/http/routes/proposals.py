"""Facts that wait for a second person."""

from typing import Annotated, Literal

from fastapi import Query, Response

from api.http.models import AtPosition, Day, Done, DryRun, Id, Reasoned, Recorded, Yen
from api.http.paging import OR_A_FILE, Page, Paged
from api.http.routing import router_for
from api.server.callers import Approver, Caller, Disputer, Operator, Reader
from domain.controls.users import Right
from operations.imports import approvals
from projections.books.view import Question
from projections.reports import loose_ends

router = router_for("proposals")


@router.get("/proposals", summary="List the proposals that wait", response_model=Page, responses=OR_A_FILE)
def list_proposals(
    caller: Reader,
    paging: Paged,
    answered_too: Annotated[bool, Query(alias="all", description="List those that were answered, too.")] = False,
) -> Response:
    return paging.answer(
        "proposals", Question(), lambda view: loose_ends.proposals(view.books, answered_too=answered_too)
    )


@router.get("/proposals/{proposal}", summary="List a proposal's facts", response_model=Page, responses=OR_A_FILE)
def get_proposal(caller: Reader, proposal: AtPosition, paging: Paged) -> Response:
    return paging.answer(
        "proposal",
        Question(),
        lambda view: loose_ends.proposal_facts(view.books, approvals.proposal_at(view.books, proposal)),
    )


class Sum(Reasoned):
    on: Day | None = None
    """Today, by default."""
    reference: Id | None = None
    """Tells apart two sums of one kind on one day."""


class Goodwill(Sum):
    amount_yen: Yen


class WriteOff(Sum):
    what: Literal["refund", "unclaimed"]
    """A refund due, or overdue money that no one claims."""
    amount_yen: Yen | None = None
    """All of it, by default."""


@router.post("/contracts/{contract:path}/goodwill", summary="Propose a sum for a household that no reading earns")
def propose_goodwill(caller: Disputer, contract: Id, body: Goodwill, dry_run: DryRun) -> Recorded:
    return _propose(caller, contract, "goodwill", body, dry_run=dry_run)


@router.post("/contracts/{contract:path}/write-offs", summary="Propose a write-off")
def propose_write_off(caller: Operator, contract: Id, body: WriteOff, dry_run: DryRun) -> Recorded:
    return _propose(caller, contract, f"{body.what}_written_off", body, dry_run=dry_run)


def _propose(caller: Caller, id: str, kind: str, body: Goodwill | WriteOff, *, dry_run: bool) -> Recorded:
    outcome = approvals.propose_sum(
        caller.ledger,
        id,
        kind,
        body.amount_yen,
        reason=body.reason,
        on=body.on,
        reference=body.reference,
        dry_run=dry_run,
    )
    return Recorded.of(outcome, caller, dry_run=dry_run)


@router.post("/proposals/{proposal}/approve", summary="Approve another person's proposal, and so record it")
def approve_proposal(caller: Approver, proposal: AtPosition, dry_run: DryRun) -> Recorded:
    return Recorded.of(approvals.approve(caller.ledger, proposal, dry_run=dry_run), caller, dry_run=dry_run)


@router.post("/proposals/{proposal}/reject", summary="Turn a proposal down")
def reject_proposal(caller: Reader, proposal: AtPosition, body: Reasoned) -> Done:
    """An approver may, and so may an operator who takes it back."""
    if not caller.user.may(Right.APPROVE):
        caller.must(Right.OPERATE)
    return Done(changed=approvals.reject(caller.ledger, proposal, reason=body.reason))
