"""Banks and accounts as the Zengin network (全銀システム) knows them."""

import re
from functools import cache
from typing import Any, NamedTuple

from formats.cells import kana

JAPAN_POST_BANK = "9900"
NAME_BYTES = 15

_ACCOUNT = re.compile(r"[0-9]{4} [0-9]{3} [1249] (?!0{7})[0-9]{7}")
_POSTAL_SYMBOL = re.compile(r"[01][0-9]{4}")


class BankAccount(NamedTuple):
    bank_code: str
    branch_code: str
    account_type: str
    account_number: str


def account(*, bank_code: str, branch_code: str, account_type: str | None, account_number: str) -> BankAccount | None:
    """The account as a transfer addresses it, or None if no account can have these numbers."""
    if bank_code == JAPAN_POST_BANK and _POSTAL_SYMBOL.fullmatch(branch_code):
        found = _postal_account(symbol=branch_code, number=account_number, account_type=account_type)
    else:
        found = BankAccount(bank_code, branch_code, account_type or "", account_number.zfill(7))
    return found if found and _ACCOUNT.fullmatch(" ".join(found)) else None


def _postal_account(*, symbol: str, number: str, account_type: str | None) -> BankAccount | None:
    """From a passbook's 記号 and 番号. A giro account's (振替口座) symbol begins with 0, a savings account's with 1."""
    if symbol.startswith("0"):
        return BankAccount(JAPAN_POST_BANK, f"{symbol[1:3]}9", "2", number.lstrip("0").zfill(7))
    if not number.endswith("1"):
        return None
    return BankAccount(JAPAN_POST_BANK, f"{symbol[1:3]}8", "4" if account_type == "4" else "1", number[:-1].zfill(7))


@cache
def bank_name(bank_code: str) -> str:
    """Blank if the list of banks lacks the code. Banks route by code, so a new bank can still be paid."""
    return _spelt(_banks().get(bank_code))


@cache
def branch_name(bank_code: str, branch_code: str) -> str:
    bank = _banks().get(bank_code)
    return _spelt(bank and bank.branches.get(branch_code))


def _spelt(office: Any) -> str:
    return kana.cut(kana.office_name(office.kana), size_bytes=NAME_BYTES) if office else ""


def _banks() -> Any:
    # Importing it reads every branch in Japan, which takes half a second.
    from zengin_code import Bank  # type: ignore[import-untyped]

    return Bank.all
