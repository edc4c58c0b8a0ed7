"""The forms that record a contract's facts. Each can be tried first, and a refusal keeps what was typed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from api.console import contract_fields as fields
from api.console.contract_fields import FieldSet
from api.console.forms import Id, done
from api.console.moment import url
from api.console.rendering import page
from api.console.tables import table
from api.console.words import worded
from api.server.callers import Caller, Disputer, Operator
from domain.controls.users import Right
from domain.core.events import Fact
from domain.core.messages import Fault, Message, NotFound, Refused, say
from domain.terms.plan import Plan
from formats import cells
from formats.cells.lifecycle import RECORDABLE, Options
from formats.tables.columns import CellReader, Column
from operations.imports import imports
from operations.imports.approvals import propose_sum
from operations.imports.intake import Outcome
from operations.imports.typed_rows import record_typed_row
from operations.imports.void import void
from projections.books.view import Question, View
from projections.explain.descriptions import describe
from projections.explain.trail import Trail

GET_OR_POST = ["GET", "POST"]
PROPOSALS = {
    "goodwill": (say("Propose goodwill"), Right.DISPUTE),
    "refund_written_off": (say("Write off a refund due"), Right.OPERATE),
    "unclaimed_written_off": (say("Write off unclaimed money"), Right.OPERATE),
}

router = APIRouter()


async def _typed(request: Request) -> dict[str, str]:
    form = await request.form()
    return {name: value for name, value in form.items() if isinstance(value, str)}


Typed = Annotated[dict[str, str], Depends(_typed)]


@dataclass(frozen=True)
class ContractForm:
    title: Message | str
    lead: Message | None
    groups: Sequence[FieldSet]
    work: Callable[[imports.ImportRequest], Outcome]
    contract_id: str | None = None
    button: Message | None = None
    right: Right = Right.OPERATE


@router.api_route("/application", methods=GET_OR_POST)
def application(request: Request, caller: Operator, typed: Typed) -> Response:
    with caller.ledger.reading() as books:
        plans = books.all_plans()
    groups = fields.application(_names(plans), _bundles(plans))
    lead = say("It is checked against the plan's conditions, as a row of a file would be.")
    sheet = ContractForm(say("New application"), lead, groups, lambda how: record_typed_row(how, "contracts", typed))
    return _answer(request, caller, typed, sheet)


@router.api_route("/contracts/{id}/record", methods=GET_OR_POST)
def event(request: Request, caller: Operator, typed: Typed, id: Id, event: str = "") -> Response:
    with caller.ledger.reading() as books:
        contract, plans = books.contract(id), books.all_plans()
    if event not in RECORDABLE:
        return page(request, "contract_events.html", id=id, events=list(RECORDABLE))
    groups = fields.event(RECORDABLE[event], _names(plans), _bundles(p for p in plans if p.id in contract.plan_ids))
    row = typed | {"contract_id": id, "event": event}
    title = say("Record: {event}", event=worded("event", event))
    return _answer(
        request, caller, typed, ContractForm(title, None, groups, lambda how: record_typed_row(how, "events", row), id)
    )


@router.api_route("/contracts/{id}/holder", methods=GET_OR_POST)
def holder(request: Request, caller: Operator, typed: Typed, id: Id) -> Response:
    with caller.ledger.reading() as books:
        books.contract(id)
    lead, row = say("A blank keeps what was, but a successor starts afresh."), typed | {"contract_id": id}
    sheet = ContractForm(
        say("Change holder or account"), lead, fields.HOLDER, lambda how: record_typed_row(how, "holders", row), id
    )
    return _answer(request, caller, typed, sheet)


@router.api_route("/contracts/{id}/void/{position}", methods=GET_OR_POST)
def void_fact(request: Request, caller: Operator, typed: Typed, id: Id, position: int) -> Response:
    with caller.ledger.reading() as books:
        entries = Trail(View.of(books, Question(id)), id).entries
    fact = next((each.event for each in entries if each.position == position), None)
    if not isinstance(fact, Fact):
        raise NotFound(say("{id} has no fact at position {position}.", id=id, position=position))

    def work(how: imports.ImportRequest) -> Outcome:
        return void(how, position, reason=_read(typed, "reason", cells.text, required=True))

    what = say("{event} on {day}", event=worded("event", fact.stored_as), day=fact.first_day)
    lead = say("{event}: {detail}", event=what, detail=describe(fact)) if str(describe(fact)) else what
    groups = [FieldSet(None, [fields.REASON._replace(required=True)])]
    title = say("Void position {position}", position=position)
    return _answer(request, caller, typed, ContractForm(title, lead, groups, work, id, say("Void")))


@router.api_route("/contracts/{id}/propose/{kind}", methods=GET_OR_POST)
def propose(request: Request, caller: Disputer, typed: Typed, id: Id, kind: str) -> Response:
    if kind not in PROPOSALS:
        raise NotFound(say("There is nothing at this address."))
    (title, right), is_goodwill = PROPOSALS[kind], kind == "goodwill"
    caller.must(right)
    with caller.ledger.reading() as books:
        books.contract(id)

    def work(how: imports.ImportRequest) -> Outcome:
        return propose_sum(
            how.ledger,
            id,
            kind,
            _read(typed, "value", cells.positive_yen, required=is_goodwill),
            reason=_read(typed, "reason", cells.text, required=True),
            on=_read(typed, "date", cells.day),
            reference=_read(typed, "reference", cells.identifier),
            dry_run=how.dry_run,
        )

    yen = fields.YEN if is_goodwill else fields.YEN._replace(required=False, hint=say("Leave it blank for all of it."))
    group = FieldSet(None, [fields.DATE, yen, fields.REASON._replace(required=True), fields.REFERENCE])
    lead = say("It takes effect only when a second person approves it.")
    return _answer(request, caller, typed, ContractForm(title, lead, [group], work, id, say("Propose"), right))


def _answer(request: Request, caller: Caller, typed: dict[str, str], sheet: ContractForm) -> Response:
    """The empty form; or, once it is sent, its faults, what it would do, or the contract's page."""
    tried, refused = None, None
    if request.method == "POST":
        try:
            how = imports.ImportRequest(caller.ledger, _read(typed, "correct", cells.text), dry_run="try" in typed)
            tried = sheet.work(how)
        except Refused as error:
            refused = error
        else:
            if not how.dry_run:
                id = sheet.contract_id or _read(typed, "contract_id", cells.identifier)
                return done(request, url(request, "contracts", id, tab="timeline"), *_said(tried))
    return page(
        request,
        "contract_form.html",
        status=422 if refused else 200,
        sheet=sheet,
        typed=typed or dict.fromkeys(("date", "applied_on"), str(caller.ledger.today)),
        names=[field.name for group in sheet.groups for field in group.fields],
        refused=refused,
        tried=tried,
        impact=table(request, tried.impact, hide=("contract_id",)) if tried and tried.impact else None,
    )


def _said(outcome: Outcome) -> list[Message]:
    if outcome.proposal:
        return [say("Proposal {position} waits for a second person to approve it.", position=outcome.proposal)]
    if outcome.counts["recorded"] or outcome.counts["corrected"]:
        return [say("It is recorded."), *outcome.notes]
    if outcome.counts["outdated"]:
        return [say("That was corrected or voided before, so nothing changed. To restore it, give a reason.")]
    return [say("That was already recorded, so nothing changed.")]


def _read(typed: dict[str, str], name: str, parse: Callable[[str], Any], *, required: bool = False) -> Any:
    try:
        return CellReader(Column(name, name, parse, required), respell_amount=str)[typed.get(name, "")]
    except cells.BadCell as bad:
        raise Refused(say("A value cannot be used."), [Fault(bad.problem, bad.remedy, column=name)]) from None


def _names(plans: Iterable[Plan]) -> Options:
    return [(plan.id, plan.id) for plan in plans]


def _bundles(plans: Iterable[Plan]) -> Options:
    names = {name for plan in plans for version in plan.versions for name in version.event.terms.bundles}
    return [(name, name) for name in sorted(names)]
