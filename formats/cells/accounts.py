"""Banks and accounts as the Zengin network (全銀システム) knows them."""

import re
from functools import cache
from typing import Any, NamedTuple

from domain.core.messages import Message, say
from formats.cells import kana
from formats.cells.bad_cell import BadCell

JAPAN_POST_BANK = "9900"
NAME_BYTES = 15
ORDINARY = "1"
GIRO_DIGITS = 6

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


def joined(number: str) -> str:
    """A number whose first digit was set apart for no reason but the eye's."""
    return number.replace("-", "").zfill(7)


def number_at(bank_code: str | None, branch_code: str | None, number: str) -> str:
    """The number without the lone digit that Japan Post prints between a symbol and a number: 01310-1-57890."""
    if "-" in number and bank_code == JAPAN_POST_BANK:
        if not _POSTAL_SYMBOL.fullmatch(branch_code or ""):
            raise BadCell(
                say('"{value}" begins with the lone digit that follows a Japan Post symbol (記号).', value=number),
                say("Give the symbol's 5 digits as the branch, or leave that digit out."),
            )
        number = number.partition("-")[2]
    if len(whole := joined(number)) > 8:
        raise BadCell(
            say('"{value}" is not an account number.', value=number),
            say("Write up to 7 digits or, for Japan Post Bank, the 8 digits of the number (番号)."),
        )
    return whole


def postal_flaw(*numbers: str | None) -> tuple[Message, Message, str] | None:
    """Why a bank, branch, type and number cannot be Japan Post's: the problem, its remedy and its column."""
    bank, branch, account_type, number = numbers
    if not (bank == JAPAN_POST_BANK and branch and number):
        return None
    is_symbol = bool(_POSTAL_SYMBOL.fullmatch(branch))
    if not is_symbol and branch[-1] not in "89":
        problem = say("Japan Post Bank has no branch {branch}: each ends in 8 or 9.", branch=branch)
        return problem, lost_zeros(branch), "branch_code"
    is_giro = branch[0] == "0" if is_symbol else branch[-1] == "9"
    as_printed = say(
        "Write the symbol (記号) and the number (番号) as the passbook has them, without a lone digit between."
    )
    if is_giro and len(number.lstrip("0")) > GIRO_DIGITS:
        return say("A giro account's (振替口座) number has 6 digits at most."), as_printed, "account_number"
    if is_symbol and not is_giro and not number.endswith("1"):
        return say("The number (番号) that goes with this symbol (記号) ends in 1."), as_printed, "account_number"
    if not is_symbol and len(number) > 7:
        return say("A number (番号) of 8 digits goes with a symbol (記号), not a branch."), as_printed, "account_number"
    if not is_symbol and account_type and account_type not in (types := ["2"] if is_giro else ["1", "4"]):
        problem = say("Japan Post Bank's branch {branch} has no account of this type.", branch=branch)
        return problem, say("Write one of {names}.", names=types), "account_type"
    return None


def lost_zeros(symbol: str) -> Message:
    return say(
        "If it is the symbol (記号) {symbol} and has lost its zeros, write all 5 digits.", symbol=symbol.zfill(5)
    )


def is_same_name(one: str | None, other: str | None, *, size_bytes: int | None = None) -> bool:
    """Whether a bank would read two names alike, in a field of some size."""
    spelt = (kana.account_name(name or "") or name or "" for name in (one, other))
    return len({re.sub(r"[ .]", "", kana.cut(name, size_bytes=size_bytes or len(name))) for name in spelt}) == 1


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
