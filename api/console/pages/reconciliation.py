"""The bank's lines beside their candidates, the matches made, and the bank reconciliation statement."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response

from api.console.forms import MAX_POSITION, Position, Reason, Text, done, optional
from api.console.moment import Asked, go_to, url
from api.console.rendering import page
from api.console.tables import table, tables_of
from api.server.callers import Anyone, Caller, allowed
from api.server.jobs import JobResult
from domain.core.messages import say
from domain.core.progress import Progress
from domain.payments.matching import Kind
from formats import cells
from formats.tables.rows import Rows
from operations import lookups
from operations.reconcile import automatic, manual
from operations.reconcile.claims import CLAIM_FIELDS, Claim
from projections.books.bank import Bank, described
from projections.books.books import Books
from projections.books.candidates import candidates
from projections.reports.bank import MAX_LISTED_CANDIDATES
from projections.reports.catalogue import report

PAGE_LINES = 20

router = APIRouter()


@router.get("/reconciliation")
def reconciliation_page(
    request: Request,
    caller: Anyone,
    question: Asked,
    job: str = "",
    to: str = "",
    skip: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    shown, month = caller.job(job) if job else None, optional(cells.month, to)
    with lookups.bank_lines(caller.ledger, replace(question, last_month=month)) as view:
        bank = Bank.of(view.books, question.as_of)
        waiting = list(candidates(view.books, bank).items())
        return page(
            request,
            "reconciliation.html",
            job=shown,
            tables=[each for each in tables_of(request, shown) if each[1].count],
            bank=bank,
            waiting=[
                (line, sorted(found, key=lambda each: (each.rank, each.is_sure), reverse=True))
                for line, found in waiting[skip : skip + PAGE_LINES]
            ],
            count=len(waiting),
            skip=skip,
            size=PAGE_LINES,
            most=MAX_LISTED_CANDIDATES,
            described=described,
            matched=table(request, _matched(view.books, bank), name="matched", size=PAGE_LINES),
            month=month,
            statement=table(request, report("bank-reconciliation", view), name="statement"),
        )


def _matched(books: Books, bank: Bank) -> Rows:
    standing = bank.matches.standing
    origins = books.store.origins({match.position for match in standing.values()})
    rows = (
        (
            *(line.on, line.amount_yen, line.text, position, described(match.event.to)),
            *(origins[match.position].author, match.event.reason),
        )
        for position, line in reversed(bank.lines.items())
        if (match := standing.get(position))
    )
    return Rows(["date", "amount_yen", "detail", "position", "matched_to", "author", "reason"], rows)


@router.post("/reconciliation")
def run_matching(request: Request, caller: Annotated[Caller, allowed(automatic.reconcile)]) -> Response:
    def work(_: Progress) -> JobResult:
        made = automatic.reconcile(caller.ledger)
        return JobResult(list(made.notes), [made])

    return go_to(request, "reconciliation", job=caller.start("reconcile", work).id)


@router.post("/reconciliation/{line}/match")
def match(
    request: Request,
    caller: Annotated[Caller, allowed(manual.match)],
    line: Position,
    kind: Annotated[Kind, Form()],
    reason: Reason,
    run: Text = "",
    contract_id: Text = "",
    paid_on: Text = "",
    reverses: Annotated[int | None, Form(ge=1, le=MAX_POSITION)] = None,
    fee_yen: Text = "",
) -> Response:
    """The form holds the fields of every kind, and only those of the chosen one count."""
    fields = CLAIM_FIELDS.get(kind, ())
    claim = Claim(
        kind,
        run=optional(cells.identifier, run) if "run" in fields else None,
        contract_id=optional(cells.identifier, contract_id) if "contract_id" in fields and kind != "run" else None,
        paid_on=optional(cells.day, paid_on) if "paid_on" in fields else None,
        reverses=reverses if "reverses" in fields else None,
        fee_yen=optional(cells.positive_yen, fee_yen) if "fee_yen" in fields else None,
    )
    made = manual.match(caller.ledger, [line], [claim], reason=reason)
    notices = [say("Line {line} is now {target}.", line=line, target=row[-1]) for row in made.rows]
    again = say("That was already done. Nothing was changed.")
    return done(request, url(request, "reconciliation"), *(notices or [again]), *made.notes)


@router.post("/reconciliation/{line}/undo")
def undo(request: Request, caller: Annotated[Caller, allowed(manual.undo)], line: Position, reason: Reason) -> Response:
    return done(request, url(request, "reconciliation"), *manual.undo(caller.ledger, line, reason=reason).messages)
