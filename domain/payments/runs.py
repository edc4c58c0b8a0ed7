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


@dataclass
class Run:
    name: str
    prepared: Entry[RunPrepared]
    approved: Entry[RunApproved] | None = None
    exported: Entry[RunExported] | None = None
    cancelled: Entry[RunCancelled] | None = None
    confirmed: dict[PaidBy, Entry[RunConfirmed]] = field(default_factory=dict)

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
                case RunConfirmed(method=method):
                    run.confirmed[method] = entry
                case RunUnconfirmed(method=method):
                    run.confirmed.pop(method, None)
        return run

    @property
    def paid_on(self) -> date:
        return self.prepared.event.paid_on

    @property
    def totals(self) -> tuple[Total, ...]:
        """As exported, file by file, or else as prepared."""
        return self.exported.event.files if self.exported else self.prepared.event.totals

    @property
    def status(self) -> Status:
        if self.cancelled:
            return "cancelled"
        if self.exported:
            return "paid" if all(total.method in self.confirmed for total in self.totals) else "sent"
        return "approved" if self.approved else "prepared"

    def status_of(self, method: PaidBy, own: Status) -> Status:
        """A payment's status, from its own last step. Approval and confirmation are recorded once for the run."""
        if own == "prepared" and self.approved:
            return "approved"
        if own in ("sent", "paid"):  # A return that was withdrawn confirms nothing.
            return "paid" if method in self.confirmed else "sent"
        return own
