"""The steps of a run that need no file: approve, cancel, confirm and reverse."""

from dataclasses import dataclass
from datetime import date

from domain.controls.users import Right
from domain.core import streams
from domain.core.messages import Message, Refused, say
from domain.core.remedies import do
from domain.payments.reversal import came_back, release
from domain.payments.runs import Run, RunApproved, RunCancelled, RunConfirmed
from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from operations.ledger.batches import decide_each
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.ledger.writer import Writer
from operations.users.control import must_be_another_person
from projections.books.bank import matches_of
from projections.books.books import Books
from projections.books.runs import by_contract, recorded_with, run_named
from store.collector import collector_paused

STATUSES: dict[d.Status, Message] = {
    "prepared": say("prepared"),
    "approved": say("approved"),
    "sent": say("sent"),
    "paid": say("paid"),
    "cancelled": say("cancelled"),
}
"""As they read inside a sentence."""


@dataclass(frozen=True)
class StepTaken:
    run: Run
    """As the ledger now has it, so after a dry run as it was."""
    changed: bool

    @property
    def messages(self) -> list[Message]:
        return [summary_of(self.run), *([] if self.changed else [say("That was already done. Nothing was changed.")])]


@operation("pay approve", Right.APPROVE)
def approve(ledger: Ledger, name: str, *, dry_run: bool = False) -> StepTaken:
    with ledger.writing("pay approve", dry_run=dry_run) as writer:
        run = run_named(writer, name)
        must_not_be_cancelled(run)
        must_be_another_person(writer, run.prepared.position)
        if not run.approved:
            writer.append([(streams.RUN + name, RunApproved(posted_on=step_day(writer, run.paid_on)))])
        return _taken(writer, run, dry_run)


@operation("pay cancel", Right.OPERATE, Right.APPROVE)
def cancel(ledger: Ledger, name: str, *, reason: str | None = None, dry_run: bool = False) -> StepTaken:
    """It is also how an approver turns a run down."""
    with ledger.writing("pay cancel", dry_run=dry_run) as writer:
        run = run_named(writer, name)
        if run.exported and not run.cancelled:
            raise _refusal(
                run, say("If its files never reached the bank, use {pay_reverse}.", pay_reverse=do("pay reverse", name))
            )
        _give_up(writer, run, step_day(writer, run.paid_on), reason)
        return _taken(writer, run, dry_run)


@operation("pay reverse", Right.OPERATE)
def reverse(ledger: Ledger, name: str, *, reason: str, dry_run: bool = False) -> StepTaken:
    with ledger.writing("pay reverse", dry_run=dry_run) as writer:
        run = run_named(writer, name)
        if not (run.exported or run.cancelled):
            raise _refusal(run, say("It has not been exported: use {pay_cancel}.", pay_cancel=do("pay cancel", name)))
        if not run.cancelled and run.confirmed:
            raise _refusal(run, say("Its money has left. Record transfer_returned for what came back."))
        if debits := matches_of(writer, run=name):
            why = say("Bank line {line} debited a part of it. Send the other files too.", line=debits[0].event.line)
            raise _refusal(run, why)
        _give_up(writer, run, writer.closes.posting_day(run.paid_on), reason)
        return _taken(writer, run, dry_run)


def _give_up(writer: Writer, run: Run, posted_on: date, reason: str | None) -> None:
    if run.cancelled:
        return
    step, kind = (run.exported, d.PaymentSent) if run.exported else (run.prepared, d.PaymentPrepared)
    for entries in recorded_with(writer, step, kind):
        with collector_paused():
            _release(writer, run, by_contract(entries), posted_on)
    given_up = RunCancelled(posted_on=posted_on, reversed=run.exported is not None, reason=reason)
    writer.append([(streams.RUN + run.name, given_up)])


def _release(writer: Writer, run: Run, members: dict[str, list[d.PaymentStep]], posted_on: date) -> None:
    def release_own(booking: Booking) -> None:
        for step in members[id := booking.contract.id]:
            if run.exported and came_back(booking, step.payment):
                raise _refusal(run, say("The transfer to {contract} came back, so it did leave the bank.", contract=id))
            release(booking, step.payment)

    writer.book(decide_each(writer, [[id] for id in members], release_own, posted_on=posted_on))


@operation("pay confirm", Right.OPERATE)
def confirm(ledger: Ledger, name: str, *, method: d.PaidBy | None = None, dry_run: bool = False) -> StepTaken:
    """Mark a sent run as paid, or only its transfers, or its gift cards as delivered."""
    with ledger.writing("pay confirm", dry_run=dry_run) as writer:
        run = run_named(writer, name)
        must_not_be_cancelled(run)
        if not run.exported:
            raise _refusal(run, say("Export it first."))
        if run.paid_on > writer.today:
            raise Refused(say("{day} has not come yet.", day=run.paid_on))
        if method and all(total.method != method for total in run.totals):
            raise _refusal(run, say("It has no payment by {method}.", method=method))
        methods = {total.method for total in run.totals if method in (None, total.method)} - run.confirmed.keys()
        on = writer.closes.posting_day(run.paid_on)
        writer.append([(streams.RUN + name, RunConfirmed(posted_on=on, method=each)) for each in sorted(methods)])
        return _taken(writer, run, dry_run)


def _taken(writer: Writer, run: Run, dry_run: bool) -> StepTaken:
    return StepTaken(run if dry_run else run_named(writer, run.name), writer.has_written)


def step_day(books: Books, paid_on: date) -> date:
    """Where a step before the payment is posted: today or, for a run that is made late, on its own day."""
    return books.closes.posting_day(min(books.today, paid_on))


def must_be_approved(run: Run) -> None:
    must_not_be_cancelled(run)
    if not run.approved:
        raise _refusal(
            run, say("Another person must approve it first: {pay_approve}.", pay_approve=do("pay approve", run.name))
        )


def must_not_be_cancelled(run: Run) -> None:
    if run.cancelled:
        raise _refusal(run, say("Prepare a new one."))


def _refusal(run: Run, why: Message) -> Refused:
    return Refused(say("The run {run} is {status}. {why}", run=run.name, status=STATUSES[run.status], why=why))


def summary_of(run: Run) -> Message:
    payees, yen = sum(total.payees for total in run.totals), sum(total.amount_yen for total in run.totals)
    return say(
        "The run {run} is {status}. Payees: {payees:,}. Amount: {yen:,} yen.",
        run=run.name,
        status=STATUSES[run.status],
        payees=payees,
        yen=yen,
    )
