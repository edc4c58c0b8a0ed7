"""`kaitori pay` and `points`: money out, and the points that a plan gives besides."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from api.cli.frame import argument, command, dry_run, group, option, output, yes
from api.cli.ledger import IDENTIFIER, REASON, as_shown, deciding_jobs, ledger_of, reason
from api.cli.session import Session
from api.cli.values import DAY, MONTH, PATH, choice, integer
from domain.core.days import Month
from domain.core.messages import Message, say
from domain.payments.runs import Run
from domain.settlement.decisions import PaidBy
from domain.settlement.payable import PAID_METHODS
from formats.tables.rows import Rows
from formats.text.files import whole_file
from operations import lookups
from operations.ledger.commits import AlreadyDone
from operations.ledger.operation import DRY_RUN
from operations.pay import runs
from operations.pay.export import export, export_to
from operations.pay.points import NothingToOrder, Ordered, listing, order_file, order_points, record_delivery
from operations.pay.prepare import prepare
from operations.pay.record import Recorded, record_payments
from operations.pay.runs import summary_of
from projections.books.alarms import alarms
from projections.books.runs import run_named
from projections.reports.points import orders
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
        "kaitori pay prepare 2025-03-24 --arrears",
        "kaitori pay prepare 2025-01-15 --contract T-001 --due-through 2025-03-19",
    ],
)
@argument("day", type=DAY, metavar="DATE", help=say("The day of payment."))
@option(
    "--contract", "contracts", type=IDENTIFIER, multiple=True, help=say("Pay only this contract. It can be repeated.")
)
@option("--due-through", type=DAY, help=say("Pay what is due by this day, and not by the day of payment."))
@option("--arrears", is_flag=True, help=say("Pay arrears alone: money that is late, whatever its next regular date."))
@deciding_jobs
@dry_run
@output()
def prepare_(
    session: Session, day: date, contracts: tuple[str, ...], due_through: date | None, arrears: bool, jobs: int
) -> None:
    ledger, dry_run = ledger_of(session), session.dry_run
    with session.progress() as progress:
        prepared = prepare(
            ledger,
            day,
            contracts=contracts,
            due_through=due_through,
            arrears=arrears,
            dry_run=dry_run,
            jobs=jobs,
            progress=progress,
        )
    _warn(session, prepared.review)
    _show(session, prepared.review.overview, prepared.messages)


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
    _warn(session, reviewed)
    _show(session, [reviewed.parts[part]] if part else reviewed.overview)


@command("list", parent=pay, help=say("List the payment runs."), examples=["kaitori pay list"])
@output()
def list_(session: Session) -> None:
    with lookups.runs(ledger_of(session)) as view:
        session.tell(*alarms(view.books))
        session.show(list_runs(view.books, for_people=session.format == "table"))


@command(
    "approve",
    parent=pay,
    help=say("Approve a run that another person prepared."),
    examples=["kaitori pay approve 2025-03-19"],
)
@run_name
@dry_run
@yes
@output()
def approve(session: Session, name: str) -> None:
    def ask(trial: runs.StepTaken) -> None:
        if trial.changed:
            _warn(session, reviewed := _review(session, name, approving=True))
            for rows in reviewed.overview:
                session.preview(rows)
                session.tell(*rows.notes, "")
            session.confirm(say("This approves the run for export."))

    taken = as_shown(session, partial(runs.approve, ledger_of(session), name), ask)
    if session.asks and taken.changed:
        session.tell(*taken.messages)
    else:
        _warn(session, reviewed := _review(session, name, approving=True))
        _show(session, reviewed.overview, [*taken.messages, *([DRY_RUN] if session.dry_run else [])])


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
@deciding_jobs
@yes
def export_(session: Session, name: str, folder: Path, jobs: int) -> None:
    if session.asks and (run := _run(session, name)).status == "approved":
        export.check(ledger_of(session))
        session.tell(summary_of(run))
        session.confirm(say("This records the run as sent."))
    with session.progress() as progress:
        exported = export_to(ledger_of(session), name, folder, jobs=jobs, progress=progress)
    _show(session, [rows for rows in (files_of(exported.run), exported.dropped) if rows.rows], exported.warnings)
    if exported.files:
        session.tell(say("Wrote {files} in {folder}.", files=list(exported.files), folder=folder))
    session.tell(exported.outcome)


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
    question = say("This marks it as paid. Undoing that needs a second person.")
    _step(session, question, partial(runs.confirm, ledger_of(session), name, method=method))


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
    _step(session, question, partial(runs.cancel, ledger_of(session), name, reason=reason))


@command(
    "reverse",
    parent=pay,
    help=say(
        "Undo an exported run that never left the bank. Its money is due again.\n\n"
        "If a person confirmed it, this is a proposal that another person must approve. Confirmed gift cards stand "
        "while the transfers are not confirmed, unless --method names them."
    ),
    examples=[
        'kaitori pay reverse 2025-03-19 --reason "the bank refused the file"',
        'kaitori pay reverse 2025-03-19 --method gift_card --reason "the order was never placed"',
    ],
)
@run_name
@reason
@option("--method", type=choice(PAID_METHODS), help=say("Only its transfers, or only its gift cards."))
@yes
def reverse(session: Session, name: str, reason: str, method: PaidBy | None) -> None:
    question = say("This makes its money due again. If its files are still acted on, households will be paid twice.")
    _step(session, question, partial(runs.reverse, ledger_of(session), name, reason=reason, method=method))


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
    def run(*, dry_run: bool) -> Recorded:
        with session.progress() as progress:
            return record_payments(ledger_of(session), day, dry_run=dry_run, progress=progress)

    def ask(trial: Recorded) -> None:
        if trial.rows.rows:
            session.preview(trial.rows)
            session.confirm(say("This records them as paid, and cannot be undone."))

    paid = as_shown(session, run, ask)
    _show(session, [paid.rows] if paid.rows.rows else [], paid.messages)


def _step(session: Session, question: Message, take: Callable[..., runs.StepTaken]) -> None:
    """No one is asked about a step that would be refused or do nothing."""

    def ask(trial: runs.StepTaken) -> None:
        if trial.changed:
            session.tell(*trial.messages)
            session.confirm(question)

    session.tell(*as_shown(session, take, ask).messages)


def _run(session: Session, name: str) -> Run:
    with lookups.runs(ledger_of(session)) as view:
        return run_named(view.books, name)


def _review(session: Session, name: str, *, approving: bool = False) -> Review:
    with lookups.runs(ledger := ledger_of(session)) as view:
        whole = approving or runs.sees_whole_accounts(ledger.user)
        return review(view.books, run_named(view.books, name), whole_accounts=whole)


def _warn(session: Session, reviewed: Review) -> None:
    for warning in (*reviewed.alarms, *reviewed.cautions):
        session.tell(warning, "")


def _show(session: Session, tables: Iterable[Rows], messages: Iterable[Message] = ()) -> None:
    for rows in tables:
        session.show(rows)
    session.tell(*messages)


points = group(
    "points",
    help=say("Order WAON points, and record their delivery."),
    examples=["kaitori points order --out waon.csv", "kaitori points delivered 1", "kaitori points list"],
)
order_number = argument(
    "number", type=replace(integer(least=1), metavar="ORDER"), metavar="ORDER", help=say("The order's number.")
)
csv_file = option("--out", "path", type=PATH, required=True, help=say("The CSV file to write."))


@command(
    "order",
    parent=points,
    help=say(
        "Order the points that closes have booked, and write the order's file.\n\n"
        "Points that were ordered before, or have lapsed, are left out. If a correction took away points that were "
        "already ordered, they come off the contract's next ones."
    ),
    examples=["kaitori points order --out waon.csv", "kaitori points order --through 2025-03 --out waon.csv"],
)
@csv_file
@option("--through", type=MONTH, help=say("The last billing month to order. The default is all that is booked."))
@dry_run
@yes
def order(session: Session, path: Path, through: Month | None) -> None:
    session.refuse_ledger_as_output(path)
    ledger = ledger_of(session)

    def ask(trial: Ordered) -> None:
        session.tell(trial.message)
        session.confirm(say("This records them as ordered, and cannot be undone."))

    try:
        # The file is opened first, so that a bad --out stops the order.
        with nullcontext() if session.dry_run else whole_file(path) as file:
            ordered = as_shown(session, partial(order_points, ledger, through=through), ask)
            session.print(ordered.message)
            if file:
                file.write(ordered.file)
    except NothingToOrder as nothing:
        session.tell(nothing.message)
    except AlreadyDone as done:
        session.tell(done.message, say("No file was written. `kaitori points export` writes an order's file again."))
    else:
        session.tell(say("Wrote {file}.", file=path) if file else say("This was a dry run. Nothing was changed."))


@command(
    "export",
    parent=points,
    help=say("Write an order's file again, with the same bytes."),
    examples=["kaitori points export 1 --out waon.csv"],
)
@order_number
@csv_file
def export_order(session: Session, number: int, path: Path) -> None:
    with session.saving(path) as file:
        file.write(order_file(ledger_of(session), number))


@command(
    "delivered",
    parent=points,
    help=say(
        "Record that an order was delivered.\n\n"
        "For each household that did not get its points, also record the event points_lapsed."
    ),
    examples=["kaitori points delivered 1", "kaitori points delivered 1 --on 2025-04-10"],
)
@order_number
@option("--on", type=DAY, help=say("The day of delivery. The default is today."))
@dry_run
def delivered(session: Session, number: int, on: date | None) -> None:
    session.print(record_delivery(ledger_of(session), number, on=on, dry_run=session.dry_run))
    if session.dry_run:
        session.tell(say("This was a dry run. Nothing was changed."))


@command("list", parent=points, help=say("List the orders."), examples=["kaitori points list"])
@output()
def list_orders(session: Session) -> None:
    with lookups.points_orders(ledger_of(session)) as view:
        session.show(listing(orders(view.books).values()))
