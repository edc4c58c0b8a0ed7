"""Facts that wait for a second person."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import Query, Response

from api.http.models import AtPosition, Day, Done, DryRun, Id, Reasoned, Recorded, Yen
from api.http.paging import AS_A_PAGE, Paged
from api.http.routing import router_for
from api.server.callers import Anyone, Caller, allowed
from formats.tables.rows import Rows
from operations import approvals, lookups
from operations.imports import sums
from projections.books.view import View
from projections.reports.proposals import proposal_facts, proposals

router = router_for("proposals")


@router.get("/proposals", summary="List the proposals that wait", **AS_A_PAGE)
def list_proposals(
    paging: Paged,
    answered_too: Annotated[bool, Query(alias="all", description="List those that were answered, too.")] = False,
) -> Response:
    return paging.answer("proposals", lookups.proposals, lambda view: proposals(view.books, answered_too=answered_too))


@router.get("/proposals/{proposal}", summary="List a proposal's facts", **AS_A_PAGE)
def get_proposal(caller: Anyone, proposal: AtPosition, paging: Paged) -> Response:
    """Each with what stands before and after it, as of now. A dry run of the approval gives the token to expect."""
    said, whole = approvals.try_approval(caller.ledger, proposal).messages, lookups.account_numbers.allows(caller.user)

    def facts(view: View) -> Rows:
        rows = proposal_facts(view.books, approvals.proposal_at(view.books, proposal), whole_accounts=whole)
        return replace(rows, notes=[*rows.notes, *said])

    return paging.answer("proposal", lookups.proposals, facts)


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
def propose_goodwill(
    caller: Annotated[Caller, allowed(sums.propose_goodwill)], contract: Id, body: Goodwill, dry_run: DryRun
) -> Recorded:
    proposed = sums.ProposedSum(contract, body.amount_yen, body.reason, body.on, body.reference)
    return Recorded.of(sums.propose_goodwill(caller.ledger, proposed, dry_run=dry_run), caller)


@router.post("/contracts/{contract:path}/write-offs", summary="Propose a write-off")
def propose_write_off(
    caller: Annotated[Caller, allowed(sums.propose_write_off)], contract: Id, body: WriteOff, dry_run: DryRun
) -> Recorded:
    proposed = sums.ProposedSum(contract, body.amount_yen, body.reason, body.on, body.reference)
    return Recorded.of(sums.propose_write_off(caller.ledger, body.what, proposed, dry_run=dry_run), caller)


@router.post("/proposals/{proposal}/approve", summary="Approve another person's proposal, and so record it")
def approve_proposal(caller: Anyone, proposal: AtPosition, dry_run: DryRun) -> Recorded:
    return Recorded.of(approvals.approve_proposal(caller.ledger, proposal, dry_run=dry_run), caller)


@router.post("/proposals/{proposal}/reject", summary="Turn a proposal down")
def reject_proposal(
    caller: Annotated[Caller, allowed(approvals.reject_proposal)], proposal: AtPosition, body: Reasoned
) -> Done:
    """An approver may, and so may an operator who takes it back."""
    return Done(changed=approvals.reject_proposal(caller.ledger, proposal, reason=body.reason).position is not None)
