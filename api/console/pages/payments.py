"""Payment runs from their preparation to their files, and points orders."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from api.console.form_values import Position, Reason, Text, optional
from api.console.forms import Id, done
from api.console.moment import Asked, url
from api.console.pages.jobs import job_named, tables_of
from api.console.rendering import page
from api.console.tables import Row, table
from api.server.callers import Approver, Operator, Reader
from api.server.downloads import download, rows_download
from api.server.jobs import JobResult
from domain.controls.users import Right
from domain.core import streams
from domain.core.days import LAST_DAY
from domain.core.messages import Message, NotFound, say
from domain.core.progress import Progress
from domain.core.remedies import do
from domain.payments.runs import MAX_DAYS_AHEAD, Run
from domain.settlement.decisions import PaidBy
from formats import cells
from operations.pay import export as exporting
from operations.pay import points, runs
from operations.pay import prepare as preparing
from projections.books.view import View
from projections.reports.catalogue import report
from projections.reports.points import orders
from projections.reports.run_review import list_runs, review

DUE_ROWS = 12
RUN_ROWS = 20

router = APIRouter()


@router.get("/payments")
def payments_page(request: Request, caller: Reader, question: Asked, job: str = "") -> Response:
    shown = job_named(caller, job) if job else None
    if shown and (name := shown.facts.get("run")):
        return RedirectResponse(url(request, "payments", name), 303)

    def due(row: Row, column: str) -> str | None:
        month = str(row["date"])[:7]
        return url(request, "reports", "due", **{"from": month, "to": month}) if column.endswith("_yen") else None

    def of_run(row: Row, column: str) -> str | None:
        return url(request, "payments", row["run"]) if column in ("payees", "amount_yen") else None

    with caller.ledger.reading() as books:
        view = View.of(books, question)
        cash, listed = report("cash", view), list_runs(view.books, as_of=question.as_of)
        coming = table(request, cash, name="due", link=due, size=DUE_ROWS)
        days = (cells.day(str(row["date"])) for row, _ in coming.rows if row["to_pay_yen"])
        return page(
            request,
            "payments.html",
            job=shown,
            tables=tables_of(request, shown) if shown else [],
            due=coming,
            next_day=next((day for day in days if (day - view.day).days <= MAX_DAYS_AHEAD), None),
            runs=table(request, replace(listed, rows=list(listed.rows)[::-1]), name="runs", link=of_run, size=RUN_ROWS),
            orders=table(
                request,
                points.listing(reversed(orders(view.books, question.as_of or LAST_DAY).values())),
                name="orders",
                hide=("sha256",),
                size=RUN_ROWS,
            ),
        )


@router.post("/payments")
def prepare(request: Request, caller: Operator, day: Text, due_through: Text = "", contracts: Text = "") -> Response:
    paid_on, through = cells.day(day), optional(cells.day, due_through)
    only = [cells.identifier(id) for id in contracts.replace(",", " ").split()]

    def work(progress: Progress) -> JobResult:
        reviewed = preparing.prepare(caller.ledger, paid_on, contracts=only, due_through=through, progress=progress)
        if reviewed.run.totals:
            return JobResult(tables=[reviewed.parts["totals"]], facts={"run": reviewed.run.name})
        nothing = say("Nothing that is due by {day} is free to pay. No run was started.", day=through or paid_on)
        return JobResult([nothing, *reviewed.parts["totals"].notes], reviewed.overview)

    job = caller.start("prepare", work, subject=str(paid_on))
    return RedirectResponse(url(request, "payments", job=job.id), 303)


@router.post("/payments/points/orders")
def order_points(request: Request, caller: Operator, through: Text = "") -> Response:
    month = optional(cells.month, through)

    def work(_: Progress) -> JobResult:
        made = points.order_points(caller.ledger, through=month)[0].made
        summary = say(
            "Order {order}. Contracts: {contracts:,}. Points: {points:,}.",
            order=made.order,
            contracts=made.contracts,
            points=made.points,
        )
        return JobResult([summary])

    return RedirectResponse(url(request, "payments", job=caller.start("points_order", work).id), 303)


@router.get("/payments/points/orders/{number}")
def order_file(caller: Operator, number: Position) -> Response:
    with caller.ledger.reading() as books:
        return download(f"points-{number}.csv", lambda file: file.write(points.order_file(books, number)))


@router.post("/payments/points/orders/{number}/delivered")
def order_delivered(request: Request, caller: Operator, number: Position, on: Text = "") -> Response:
    day = points.record_delivery(caller.ledger, number, on=optional(cells.day, on)).delivered_on
    return done(request, url(request, "payments"), say("Order {order} was delivered on {day}.", order=number, day=day))


@router.get("/payments/{name}")
def run_page(
    request: Request,
    caller: Reader,
    question: Asked,
    name: Id,
    job: str = "",
    part: str = "payees",
    format: Literal["csv", "xlsx"] | None = None,
) -> Response:
    shown = job_named(caller, job) if job else None
    with caller.ledger.reading() as books:
        books = View.of(books, question).books
        steps = books.store.stream(streams.RUN + name, with_personal=True)
        steps = [step for step in steps if step.event.posted_on <= (question.as_of or LAST_DAY)]
        if not (run := Run.fold(name, steps)):
            raise NotFound(say("There is no run {run}. {pay_list} shows them.", run=name, pay_list=do("pay list")))
        parts, origins = review(books, run).parts, books.store.origins(step.position for step in steps)
    if format:
        if part not in parts:
            raise NotFound(say("A run has no such table."))
        return rows_download(f"{name}-{part}", parts[part], format, caller.voice, for_excel=True)
    return page(
        request,
        "run.html",
        run=run,
        steps=[(step, origins[step.position]) for step in steps],
        is_own=origins[run.prepared.position].author.casefold() == caller.user.name.casefold(),
        has_come=run.paid_on <= caller.ledger.today,
        review={key: table(request, rows, name=key, hide=("run",), size=RUN_ROWS) for key, rows in parts.items()},
        job=shown,
    )


@router.post("/payments/{name}/approve")
def approve(request: Request, caller: Approver, name: Id) -> Response:
    return _stepped(request, name, say("The run is approved."), changed=runs.approve(caller.ledger, name))


@router.post("/payments/{name}/cancel")
def cancel(request: Request, caller: Reader, name: Id, reason: Text = "") -> Response:
    """It is also how an approver turns a run down."""
    if not caller.user.may(Right.APPROVE):
        caller.must(Right.OPERATE)
    changed = runs.cancel(caller.ledger, name, reason=optional(cells.text, reason))
    return _stepped(request, name, say("The run is cancelled, and its money is free to pay."), changed=changed)


@router.post("/payments/{name}/export")
def export(request: Request, caller: Operator, name: Id) -> Response:
    def work(progress: Progress) -> JobResult:
        exported = exporting.export(caller.ledger, name, progress=progress)
        if not exported.files:
            return JobResult(
                [say("Every payee dropped, so the run {run} is cancelled. No file was written.", run=name)]
            )
        return JobResult([say("The run is recorded as sent, and its files are ready."), *exported.warnings])

    return RedirectResponse(url(request, "payments", name, job=caller.start("export", work, subject=name).id), 303)


@router.get("/payments/{name}/files/{file}")
def run_file(caller: Operator, name: Id, file: str) -> Response:
    caller.must(Right.SEE_ACCOUNTS)
    with caller.ledger.reading() as books:
        content = exporting.exported_file(books, name, file)
    return download(file, lambda out: out.write(content))


@router.post("/payments/{name}/confirm")
def confirm(request: Request, caller: Operator, name: Id, method: Annotated[PaidBy | None, Form()] = None) -> Response:
    changed = runs.confirm(caller.ledger, name, method=method)
    return _stepped(request, name, say("It is marked as paid."), changed=changed)


@router.post("/payments/{name}/reverse")
def reverse(request: Request, caller: Operator, name: Id, reason: Reason) -> Response:
    changed = runs.reverse(caller.ledger, name, reason=reason)
    return _stepped(request, name, say("The run is reversed, and its money is due again."), changed=changed)


def _stepped(request: Request, name: str, notice: Message, *, changed: bool) -> Response:
    again = say("That was already done. Nothing was changed.")
    return done(request, url(request, "payments", name), notice if changed else again)
