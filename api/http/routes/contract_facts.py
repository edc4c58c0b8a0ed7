"""Recording a contract's facts."""

from typing import Annotated, Any

from pydantic import create_model

from api.http.models import (
    Body,
    Correct,
    Day,
    DryRun,
    Id,
    Recorded,
    Text,
    parsed_by,
    written_as,
)
from api.http.routing import router_for
from api.server.callers import Caller, Operator
from formats.cells.lifecycle import RECORDABLE, event_name
from formats.tables.layouts import LAYOUTS
from operations.imports import imports, wording

router = router_for("contracts")


def _row_of(kind: str, name: str, *, without: str = "") -> Any:
    """A body with the columns of an import, so that the two cannot drift apart."""
    fields: dict[str, Any] = {}
    for column in (column for column in LAYOUTS[kind].columns if column.name != without):
        cell: Any = Annotated[object, parsed_by(column.parse), written_as(description=column.japanese)]
        fields[column.name] = (cell, ...) if column.required else (cell | None, column.blank)
    return create_model(name, __base__=Body, __doc__=f"A row of `kaitori import {kind}`.", **fields)


Application = _row_of("contracts", "Application")

HolderChange = _row_of("holders", "HolderChange", without="contract_id")


@router.post("/contracts", summary="Record an application")
def apply(caller: Operator, body: Application, dry_run: DryRun, correct: Correct = None) -> Recorded:  # type: ignore[valid-type]
    """With `started_on`, the contract is applied for, accepted and started."""
    return _record_row(caller, "contracts", dict(body), correct, dry_run=dry_run)


@router.post("/contracts/{contract:path}/holders", summary="Change a contract's holder or bank account")
def change_holder(
    caller: Operator,
    contract: Id,
    body: HolderChange,  # type: ignore[valid-type]
    dry_run: DryRun,
    correct: Correct = None,
) -> Recorded:
    """What is left out stays as it was, unless there is a `successor`."""
    _must_exist(caller, contract)
    return _record_row(caller, "holders", dict(body, contract_id=contract), correct, dry_run=dry_run)


def _record_row(caller: Caller, kind: str, values: dict[str, Any], correct: str | None, *, dry_run: bool) -> Recorded:
    outcome = imports.record_row(imports.ImportRequest(caller.ledger, correct, dry_run), kind, values)
    return Recorded.of(outcome, caller, dry_run=dry_run, words=wording.of_record(outcome, dry_run=dry_run))


def _must_exist(caller: Caller, contract: str) -> None:
    with caller.ledger.reading() as books:
        books.contract(contract)


class Event(Body):
    event: Annotated[str, parsed_by(event_name), written_as(enum=list(RECORDABLE))]
    date: Day
    """The day on which it is true."""
    value: Text | None = None
    """For an event that takes one, as in `kaitori record`."""
    reference: Id | None = None
    """Tells apart two sums of one kind on one day."""
    reason: Text | None = None


@router.post("/contracts/{contract:path}/events", summary="Record one event of a contract")
def record_event(caller: Operator, contract: Id, body: Event, dry_run: DryRun, correct: Correct = None) -> Recorded:
    _must_exist(caller, contract)
    request = imports.ImportRequest(caller.ledger, correct, dry_run)
    outcome = imports.record_event(
        request, contract, body.event, body.date, body.value, reference=body.reference, reason=body.reason
    )
    return Recorded.of(outcome, caller, dry_run=dry_run, words=wording.of_record(outcome, dry_run=dry_run))
