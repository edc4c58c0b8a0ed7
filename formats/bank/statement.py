"""What every reader of statements gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from domain.core.messages import Refused, say
from domain.payments.bank_lines import BankLine, StatementBalance
from formats.tables.sources import Source

MAX_LINES = 200_000
CORRECTION = "19"
"""The 取引区分 of a line that undoes another."""
UNKNOWN = "?"
"""In an account's label, a code that the statement does not give."""


@dataclass(frozen=True)
class BankStatement:
    account: str
    lines: list[BankLine]
    """Oldest first. Look-alikes are numbered only when they are recorded."""
    closing: StatementBalance | None
    unread: Sequence[str] = ()
    """The headings of the file's other columns."""

    def of_account(self, account: str) -> "BankStatement":
        lines = [line.but(account=account) for line in self.lines]
        return replace(self, account=account, lines=lines, closing=self.closing and self.closing.but(account=account))


def account_label(bank_code: str, branch_code: str, number: str) -> str:
    """One spelling for an account, though a statement gives its number ten digits and a passbook seven."""
    return f"{bank_code}-{branch_code}-{number.lstrip('0'):0>7}"


def may_be_one_account(label: str, other: str) -> bool:
    return all(
        ours == theirs or UNKNOWN in (ours, theirs)
        for ours, theirs in zip(label.split("-"), other.split("-"), strict=True)
    )


def too_long(source: Source) -> Refused:
    return source.refusal(
        say("The statement is longer than the limit of {most:,} lines.", most=MAX_LINES),
        say("Download shorter periods, and import each."),
    )
