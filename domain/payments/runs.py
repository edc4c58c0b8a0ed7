"""A payment run as a whole. It holds totals only: each household's part is in that household's own stream."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from domain.core.days import Month
from domain.core.events import Entry, Fact, Posted, Value
from domain.settlement.decisions import PaidBy, Status

MAX_DAYS_AHEAD = 60
"""A Zengin file carries no year."""

ShownStatus = Status | Literal["reversed", "partly_reversed"]


class Payer(Fact, stored_as="payer"):
    """The buyer, its account, and what its bank asks of a file."""

    name: str
    name_kana: str
    consignor_code: str
    bank_code: str
    branch_code: str
    account_type: str
    account_number: str
    registration_number: str | None = None
    line_ends: Literal["crlf", "lf", "cr", "none"] | None = None
    max_payees: int | None = None
    middle_dot: Literal["period", "space"] | None = None


class Total(Value):
    method: PaidBy
    payees: int
    amount_yen: int


class RunFile(Total):
    name: str
    sha256: str


class RunPrepared(Posted, stored_as="run_prepared"):
    paid_on: date
    due_through: date
    totals: tuple[Total, ...]
    open_months: tuple[Month, ...] = ()
    """Months that were still open, and whose money is or would be part of this run."""
    arrears: bool = False
    """It pays arrears alone."""


class RunApproved(Posted, stored_as="run_approved"): ...


class RunExported(Posted, stored_as="run_exported"):
    files: tuple[RunFile, ...]
    payer: int | None = None
    """The position of the payer whose details head the transfer files."""
    header: dict[str, str] | None = None
    """The payer as the files spell it, so that no later list of banks changes their bytes."""


class RunConfirmed(Posted, stored_as="run_confirmed"):
    """The money of one method has left: a person said so, or the bank's statement did."""

    method: PaidBy
    by_statement: bool = False


class RunUnconfirmed(Posted, stored_as="run_unconfirmed"):
    """The match that confirmed it was undone."""

    method: PaidBy


class RunCancelled(Posted, stored_as="run_cancelled"):
    """It was given up before its export or, if `reversed`, it was exported and never left the bank."""

    personal = frozenset({"reason"})

    reversed: bool = False
    reason: str | None = None


class RunReversed(RunUnconfirmed, stored_as="run_reversed"):
    """The money of one method never left, while the other's stands. It is also what a proposal to reverse holds."""

    personal = frozenset({"reason"})

    payees: int
    amount_yen: int
    reason: str | None = None


class RunRestored(Posted, stored_as="run_restored"):
    """A bank line showed that its reversed transfers were paid after all."""

    also_sent_by: tuple[str, ...] = ()
    """The later runs that had sent some of the same money by then."""


class RunReduced(Posted, stored_as="run_reduced"):
    """Before its export, it gave up the payees whom a restored run had paid."""

    restored: str
    totals: tuple[Total, ...]
    """What is left. With nothing left, it is cancelled next."""


@dataclass
class Run:
    name: str
    prepared: Entry[RunPrepared]
    approved: Entry[RunApproved] | None = None
    exported: Entry[RunExported] | None = None
    cancelled: Entry[RunCancelled] | None = None
    confirmed: dict[PaidBy, Entry[RunConfirmed]] = field(default_factory=dict)
    reversed: set[PaidBy] = field(default_factory=set)
    restored: Entry[RunRestored] | None = None
    reduced: list[Entry[RunReduced]] = field(default_factory=list)

    @staticmethod
    def fold(name: str, entries: Iterable[Entry[Any]]) -> "Run | None":
        run = None
        for entry in entries:
            run = run or Run(name, entry)
            match entry.event:
                case RunApproved():
                    run.approved = entry
                case RunExported():
                    run.exported = entry
                case RunCancelled():
                    run.cancelled = entry
                    run._reverse({file.method for file in run.files})
                case RunReversed(method=method):
                    run._reverse({method})
                case RunRestored():
                    run.cancelled, run.restored = None, entry
                    run.reversed.discard("transfer")
                case RunReduced():
                    run.reduced.append(entry)
                case RunConfirmed(method=method):
                    run.confirmed[method] = entry
                case RunUnconfirmed(method=method):
                    run.confirmed.pop(method, None)
        return run

    def _reverse(self, methods: set[PaidBy]) -> None:
        self.reversed |= methods
        self.confirmed = {method: entry for method, entry in self.confirmed.items() if method not in methods}
        if "transfer" in methods:
            self.restored = None

    @property
    def paid_on(self) -> date:
        return self.prepared.event.paid_on

    @property
    def files(self) -> tuple[RunFile, ...]:
        return self.exported.event.files if self.exported else ()

    @property
    def standing_files(self) -> tuple[RunFile, ...]:
        return tuple(file for file in self.files if file.method not in self.reversed)

    @property
    def reversed_files(self) -> tuple[RunFile, ...]:
        """The transfer files that are reversed, and not restored."""
        return tuple(file for file in self.files if file.method == "transfer" and file.method in self.reversed)

    @property
    def totals(self) -> tuple[Total, ...]:
        """What it pays: file by file, once it is exported. A run that was given up keeps the last that it had."""
        if self.exported:
            return self.standing_files or self.files
        left = (step.event.totals for step in self.reduced[::-1] if step.event.totals)
        return next(left, self.prepared.event.totals)

    def sums(self, method: PaidBy | None = None) -> tuple[int, int]:
        """Its payees and its yen."""
        totals = [total for total in self.totals if method in (None, total.method)]
        return sum(total.payees for total in totals), sum(total.amount_yen for total in totals)

    @property
    def status(self) -> Status:
        if self.cancelled:
            return "cancelled"
        if self.exported:
            return "paid" if all(total.method in self.confirmed for total in self.totals) else "sent"
        return "approved" if self.approved else "prepared"

    @property
    def shown_status(self) -> ShownStatus:
        """For people. Programs know a reversed run as cancelled, and a partly reversed one by the rest of it."""
        if self.reversed:
            return "reversed" if self.cancelled else "partly_reversed"
        return self.status

    def reversal_of(self, method: PaidBy, posted_on: date, reason: str | None) -> RunReversed:
        payees, yen = self.sums(method)
        return RunReversed(posted_on=posted_on, method=method, payees=payees, amount_yen=yen, reason=reason)

    def status_of(self, method: PaidBy, own: Status) -> Status:
        """A payment's status, from its own last step. Approval and confirmation are recorded once for the run."""
        if own == "prepared" and self.approved:
            return "approved"
        if own in ("sent", "paid"):  # A return that was withdrawn confirms nothing.
            return "paid" if method in self.confirmed else "sent"
        return own
