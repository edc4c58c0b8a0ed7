"""`kaitori pay`: money out."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from api.cli.frame import argument, command, dry_run, group, option, output, yes
from api.cli.ledger import IDENTIFIER, REASON, ledger_of
from api.cli.session import Session
from api.cli.values import DAY, PATH, choice, integer
from domain.core.messages import Message, say
from domain.payments.runs import Run
from domain.settlement.decisions import PaidBy
from domain.settlement.payable import PAID_METHODS
from formats.tables.rows import Rows
from operations.ledger.workers import MAX_JOBS
from operations.pay import prepare as preparing
from operations.pay import runs
from operations.pay.folders import export_to
from operations.pay.record import record_payments
from projections.books.runs import run_named
from projections.reports.run_review import PARTS, Review, files_of, list_runs, review

pay = group(
    "pay",
    help=say("Pay what is due.\n\nA run is prepared, approved by another person, exported, and confirmed."),
    examples=[
        "kaitori pay prepare 2025-03-19",
        "kaitori pay approve 2025-03-19 --user approver",
        "kaitori pay export 2025-03-19 --out march",
        "kaitori pay confirm 2025-03-19",
    ],
)
jobs = option("--jobs", type=integer(1, MAX_JOBS), default="1", help=say("How many processes decide at once."))
run_name = argument("name", type=IDENTIFIER, metavar="RUN", help=say("The run, as `kaitori pay list` names it."))


@command(
    "prepare",
    parent=pay,
    help=say(
        "Start a payment run, and reserve its money.\n\n"
        "Each contract is paid all that is unpaid and due by that day. A payee who cannot be paid is left out, and "
        "named with a remedy. Banks must be open."
    ),
    examples=[
        "kaitori pay prepare 2025-03-19",
        "kaitori pay prepare 2025-01-15 --contract T-001 --due-through 2025-03-19",
    ],
)
@argument("day", type=DAY, metavar="DATE", help=say("The day of payment."))
@option(
    "--contract", "contracts", type=IDENTIFIER, multiple=True, help=say("Pay only this contract. It can be repeated.")
)
@option("--due-through", type=DAY, help=say("Pay what is due by this day, and not by the day of payment."))
@jobs
@dry_run
@output()
def prepare(session: Session, day: date, contracts: tuple[str, ...], due_through: date | None, jobs: int) -> None:
    with session.progress() as progress:
        reviewed = preparing.prepare(
            ledger_of(session),
            day,
            contracts=contracts,
            due_through=due_through,
            dry_run=session.dry_run,
            jobs=jobs,
            progress=progress,
        )
    _show(session, reviewed.overview)
    if not reviewed.run.totals:
        for note in reviewed.parts["totals"].notes:
            session.tell(note)
        session.tell(say("Nothing that is due by {day} is free to pay. No run was started.", day=due_through or day))
    elif session.dry_run:
        session.tell(say("This was a dry run. Nothing was changed."))
    else:
        session.tell(_summary(reviewed.run))
        session.tell(say("Next, another person runs `kaitori pay approve {run}`.", run=reviewed.run.name))


@command(
    "show",
    parent=pay,
    help=say("Show a run as its approver sees it."),
    examples=["kaitori pay show 2025-03-19", "kaitori pay show 2025-03-19 --part accounts --out accounts.xlsx"],
)
@run_name
@option("--part", type=choice(PARTS), help=say("Show only this table."))
@output()
def show(session: Session, name: str, part: str | None) -> None:
    reviewed = _review(session, name)
    _show(session, [reviewed.parts[part]] if part else reviewed.overview)


@command("list", parent=pay, help=say("List the payment runs."), examples=["kaitori pay list"])
@output()
def list_(session: Session) -> None:
    with ledger_of(session).reading() as books:
        session.show(list_runs(books))


@command(
    "approve",
    parent=pay,
    help=say("Approve a run that another person prepared."),
    examples=["kaitori pay approve 2025-03-19"],
)
@run_name
@yes
@output()
def approve(session: Session, name: str) -> None:
    if session.asks and runs.approve(ledger_of(session), name, dry_run=True):
        for rows in _review(session, name).overview:
            session.preview(rows)
            for note in rows.notes:
                session.tell(note)
            session.tell("")
        session.confirm(say("This approves the run for export."))
        changed = runs.approve(ledger_of(session), name)
    else:
        changed = runs.approve(ledger_of(session), name)
        _show(session, _review(session, name).overview)
    _tell_state(session, name, changed=changed)


@command(
    "export",
    parent=pay,
    help=say(
        "Write an approved run's files, and record it as sent.\n\n"
        "A payee whose amount or account has changed since the run was prepared drops to the next one. Exporting "
        "again writes the same bytes, and pays no one twice."
    ),
    examples=["kaitori pay export 2025-03-19 --out march"],
)
@run_name
@option("--out", "folder", type=replace(PATH, metavar="DIR"), required=True, help=say("The folder for the files."))
@jobs
@yes
def export(session: Session, name: str, folder: Path, jobs: int) -> None:
    if session.asks and (run := _run(session, name)).status == "approved":
        session.tell(_summary(run))
        session.confirm(say("This records the run as sent."))
    with session.progress() as progress:
        exported = export_to(ledger_of(session), name, folder, jobs=jobs, progress=progress)
    _show(session, [rows for rows in (files_of(exported.run), exported.dropped) if rows.rows])
    for warning in exported.warnings:
        session.tell(warning)
    if exported.files:
        session.tell(say("Wrote {files} in {folder}.", files=list(exported.files), folder=folder))
        session.tell(_summary(exported.run))
    else:
        session.tell(say("Every payee dropped, so the run {run} is cancelled. No file was written.", run=name))


@command(
    "confirm",
    parent=pay,
    help=say("Mark a sent run as paid, where no bank statement will."),
    examples=["kaitori pay confirm 2025-03-19", "kaitori pay confirm 2025-03-19 --method gift_card"],
)
@run_name
@option("--method", type=choice(PAID_METHODS), help=say("Only its transfers, or only the delivery of its gift cards."))
@yes
def confirm(session: Session, name: str, method: PaidBy | None) -> None:
    question = say("This marks it as paid, and cannot be undone.")
    _step(session, name, question, lambda dry: runs.confirm(ledger_of(session), name, method=method, dry_run=dry))


@command(
    "cancel",
    parent=pay,
    help=say("Give up a run that has not been exported, and free its money."),
    examples=["kaitori pay cancel 2025-03-19"],
)
@run_name
@option("--reason", type=REASON, help=say("Why, in your own words."))
@yes
def cancel(session: Session, name: str, reason: str | None) -> None:
    question = say("This cancels it. A new run will need a new approval.")
    _step(session, name, question, lambda dry: runs.cancel(ledger_of(session), name, reason=reason, dry_run=dry))


@command(
    "reverse",
    parent=pay,
    help=say("Undo an exported run that never left the bank. Its money is due again."),
    examples=['kaitori pay reverse 2025-03-19 --reason "the bank refused the file"'],
)
@run_name
@option("--reason", type=REASON, required=True, help=say("Why, in your own words."))
@yes
def reverse(session: Session, name: str, reason: str) -> None:
    question = say("This makes its money due again. If its files are still acted on, households will be paid twice.")
    _step(session, name, question, lambda dry: runs.reverse(ledger_of(session), name, reason=reason, dry_run=dry))


@command(
    "record",
    parent=pay,
    help=say(
        "Record what was due on a past day as paid elsewhere.\n\n"
        "It is a short cut for history. Each contract is paid all that is unpaid and due by that day, unless it is "
        "on hold. Banks must have been open."
    ),
    examples=["kaitori pay record 2025-03-19"],
)
@argument("day", type=DAY, metavar="DATE", help=say("The day of payment."))
@dry_run
@yes
@output()
def record(session: Session, day: date) -> None:
    def run(*, dry_run: bool) -> Rows:
        with session.progress() as progress:
            return record_payments(ledger_of(session), day, dry_run=dry_run, progress=progress)

    if session.asks and (preview := run(dry_run=True)).rows:
        session.preview(preview)
        session.confirm(say("This records them as paid, and cannot be undone."))
    paid = run(dry_run=session.dry_run)
    if paid.rows:
        session.show(paid)
    else:
        session.tell(say("Nothing was due by {day}.", day=day))
    if session.dry_run:
        session.tell(say("This was a dry run. Nothing was changed."))


def _step(session: Session, name: str, question: Message, take: Callable[[bool], bool]) -> None:
    """`take` is told whether it is a dry run. No one is asked about a step that would be refused or do nothing."""
    if session.asks and take(True):
        session.tell(_summary(_run(session, name)))
        session.confirm(question)
    _tell_state(session, name, changed=take(False))


def _tell_state(session: Session, name: str, *, changed: bool) -> None:
    session.tell(_summary(_run(session, name)))
    if not changed:
        session.tell(say("That was already done. Nothing was changed."))


def _summary(run: Run) -> Message:
    return say(
        "The run {run} is {status}. Payees: {payees:,}. Amount: {yen:,} yen.",
        run=run.name,
        status=run.status,
        payees=sum(total.payees for total in run.totals),
        yen=sum(total.amount_yen for total in run.totals),
    )


def _run(session: Session, name: str) -> Run:
    with ledger_of(session).reading() as books:
        return run_named(books, name)


def _review(session: Session, name: str) -> Review:
    with ledger_of(session).reading() as books:
        return review(books, run_named(books, name))


def _show(session: Session, tables: Iterable[Rows]) -> None:
    for rows in tables:
        session.show(rows)
