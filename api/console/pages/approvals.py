"""What waits for a second person: payment runs, and proposals with their facts."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Request, Response

from api.console.forms import Position, Reason, done
from api.console.moment import Asked, url
from api.console.rendering import page
from api.console.tables import PageTable, Row, table
from api.server.callers import Anyone, Caller, allowed
from domain.controls.proposals import ProposalApproved
from formats.tables.rows import Rows
from operations import approvals, lookups
from projections.books.alarms import alarms
from projections.books.runs import reverses_a_run
from projections.reports.proposals import proposal_changes, proposal_facts, proposals
from projections.reports.run_review import list_runs

ANSWERED_ROWS = 20

router = APIRouter()


@router.get("/approvals")
def approvals_page(request: Request, caller: Anyone, question: Asked) -> Response:
    with lookups.proposals(caller.ledger, question) as view:
        books = view.books
        runs, proposed = list_runs(books, as_of=question.as_of), proposals(books, answered_too=True)
        raised = [] if question.as_of else alarms(books)

    def link(row: Row, column: str) -> str | None:
        return url(request, "approvals", row["position"]) if column in ("position", "facts") else None

    def listed(name: str, *statuses: str, hide: tuple[str, ...] = ()) -> PageTable:
        return table(request, _having(proposed, statuses), name=name, link=link, hide=hide, size=ANSWERED_ROWS)

    return page(
        request,
        "approvals.html",
        alarms=raised,
        runs=table(request, _having(runs, ("prepared",)), name="runs", hide=("status", "approved_by")),
        waiting=listed("waiting", "waiting", hide=("status",)),
        answered=listed("answered", "approved", "rejected"),
    )


def _having(rows: Rows, statuses: tuple[str, ...]) -> Rows:
    """The newest first."""
    at = rows.columns.index("status")
    return replace(rows, rows=[row for row in rows.rows if row[at] in statuses][::-1])


@router.get("/approvals/{position}")
def proposal_page(request: Request, caller: Anyone, question: Asked, position: Position) -> Response:
    with lookups.proposals(caller.ledger, question) as view:
        books = view.books
        proposal = approvals.proposal_at(books, position)
        answer = proposal.answer
        origins = books.store.origins(each.position for each in (proposal.made, answer) if each)
        is_reversal, whole_accounts = reverses_a_run(proposal), lookups.account_numbers.allows(caller.user)
        changes = (
            proposal_facts(books, proposal)
            if is_reversal
            else proposal_changes(books, proposal, whole_accounts=whole_accounts)
        )
        contracts = books.contracts

        def link(row: Row, column: str) -> str | None:
            id = str(row["subject"])
            if column == "subject" and is_reversal:
                return url(request, "payments", id)
            return url(request, "contracts", id) if column == "subject" and contracts([id]) else None

        return page(
            request,
            "proposal.html",
            proposal=proposal,
            state=("approved" if isinstance(answer.event, ProposalApproved) else "rejected") if answer else "waiting",
            is_reversal=is_reversal,
            origins=origins,
            is_own=origins[position].author.casefold() == caller.user.name.casefold(),
            changes=table(request, changes, name="changes", link=link, hide=("date", "event") if is_reversal else ()),
        )


@router.post("/approvals/{position}/approve")
def approve(request: Request, caller: Anyone, position: Position) -> Response:
    return done(request, url(request, "approvals"), *approvals.approve_proposal(caller.ledger, position).messages)


@router.post("/approvals/{position}/reject")
def reject(
    request: Request, caller: Annotated[Caller, allowed(approvals.reject_proposal)], position: Position, reason: Reason
) -> Response:
    outcome = approvals.reject_proposal(caller.ledger, position, reason=reason)
    return done(request, url(request, "approvals"), *outcome.messages)
