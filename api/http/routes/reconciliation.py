"""The bank's lines against the books. The report `unmatched` lists those that wait."""

from typing import Annotated, Literal

from api.http.models import AtPosition, Day, Done, DryRun, Id, Position, Reasoned, Table, Yen
from api.http.routing import router_for
from api.server.callers import Anyone, Caller, allowed
from operations.reconcile import automatic, manual

router = router_for("reconciliation")


@router.post("/reconciliation", summary="Match every bank line that is sure")
def reconcile(caller: Anyone, dry_run: DryRun) -> Table:
    return Table.of(automatic.reconcile(caller.ledger, dry_run=dry_run), caller)


class Match(Reasoned):
    kind: Literal["run", "payments", "return", "refund", "cost", "fee", "reversal"]
    run: Id | None = None
    """For the debit of a `run`."""
    paid_on: Day | None = None
    """For the debit of the `payments` that were recorded for a day."""
    contract_id: Id | None = None
    """For a `return`, a `refund` or a `cost`. With `payments`: only this contract's."""
    reverses: Position | None = None
    """For a `reversal`: the line that this one undoes."""
    fee_yen: Yen | None = None
    """The fee that the line includes, or is net of."""


@router.post("/bank-lines/{line}/match", summary="Say what a waiting line is")
def match_line(
    caller: Annotated[Caller, allowed(manual.match)], line: AtPosition, body: Match, dry_run: DryRun
) -> Table:
    """The amounts must agree to the yen, once any fee is allowed for."""
    claim = manual.Claim(**{name: value for name, value in body if value and name != "reason"})
    return Table.of(manual.match(caller.ledger, line, claim, reason=body.reason, dry_run=dry_run), caller)


@router.post("/bank-lines/{line}/dismiss", summary="Set aside a line that is no business of this ledger")
def dismiss_line(
    caller: Annotated[Caller, allowed(manual.dismiss)], line: AtPosition, body: Reasoned, dry_run: DryRun
) -> Table:
    return Table.of(manual.dismiss(caller.ledger, line, reason=body.reason, dry_run=dry_run), caller)


@router.post("/bank-lines/{line}/undo", summary="Undo a match or a dismissal, and all that it did")
def undo_match(
    caller: Annotated[Caller, allowed(manual.undo)], line: AtPosition, body: Reasoned, dry_run: DryRun
) -> Done:
    return Done(changed=manual.undo(caller.ledger, line, reason=body.reason, dry_run=dry_run).changes > 0)
