"""What every reader of statements gives."""

from dataclasses import dataclass

from domain.core.messages import Refused, say
from domain.payments.bank_lines import BankLine, StatementBalance
from formats.tables.sources import Source

MAX_LINES = 200_000


@dataclass(frozen=True)
class BankStatement:
    account: str
    lines: list[BankLine]
    """Oldest first. Look-alikes are numbered only when they are recorded."""
    closing: StatementBalance | None


def account_label(bank_code: str, branch_code: str, number: str) -> str:
    """One spelling for an account, though a statement gives its number ten digits and a passbook seven."""
    return f"{bank_code}-{branch_code}-{number.lstrip('0'):0>7}"


def too_long(source: Source) -> Refused:
    return source.refusal(
        say("The statement is longer than the limit of {most:,} lines.", most=MAX_LINES),
        say("Download shorter periods, and import each."),
    )
