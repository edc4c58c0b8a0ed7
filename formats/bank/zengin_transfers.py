"""The bulk transfer file (全銀 総合振込): records of 120 bytes, in Shift_JIS."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal

from domain.core.messages import Fault, Message, Refused, say
from domain.payments.runs import Payer
from domain.settlement.decisions import Hindrance, Payee
from formats.cells import accounts
from formats.cells.kana import MiddleDot, account_name, cut

LineEnds = Literal["crlf", "lf", "cr", "none"]

MAX_TRANSFER_YEN = 9_999_999_999
MAX_FILE_YEN = 999_999_999_999
MAX_FILE_PAYEES = 999_999
DEFAULT_MAX_PAYEES = 9_999
"""Banks cap a file far below what its trailer can count. This is the lowest cap that we know of."""

RECORD_BYTES = 120
PAYEE_NAME_BYTES = 30
PAYER_NAME_BYTES = 40

_LINE_ENDS = {"crlf": b"\r\n", "lf": b"\n", "cr": b"\r", "none": b""}
_SAVINGS = "4"


def payee(
    *,
    kana: str | None,
    bank_code: str | None,
    branch_code: str | None,
    account_type: str | None,
    account_number: str | None,
    middle_dot: MiddleDot | None = "period",
) -> Payee | Hindrance:
    """A household as the file spells it, or why it cannot be written."""
    if not (bank_code and branch_code and account_number):
        return "no_account"
    account = accounts.account(
        bank_code=bank_code, branch_code=branch_code, account_type=account_type, account_number=account_number
    )
    if account is None:
        return "bad_account"
    name = account_name(kana or "", middle_dot or "period")
    if name is None:
        return "bad_name"
    return Payee(name=cut(name, size_bytes=PAYEE_NAME_BYTES), **_spelt(account))


def warnings(payee: Payee) -> list[Message]:
    """What may bring a transfer back, though it can be written."""
    found = []
    if payee.bank_code and not payee.bank_name:
        found.append(say("Bank {bank} is not in the list of banks. Check that it is right.", bank=payee.bank_code))
    elif payee.branch_code and not payee.branch_name:
        found.append(
            say(
                "Branch {branch} is not in the list of bank {bank}'s branches. Check that it is right.",
                branch=payee.branch_code,
                bank=payee.bank_code,
            )
        )
    # A cut name is short of its field by a kana whose mark did not fit, and by a space before that.
    if payee.bank_code and len(payee.name) >= PAYEE_NAME_BYTES - 2:
        found.append(
            say(
                "The name fills its field of {size} letters and may have been cut. Check it against the passbook.",
                size=PAYEE_NAME_BYTES,
            )
        )
    return found


def header(payer: Payer) -> dict[str, str]:
    """The payer as the file spells it."""
    name = account_name(payer.name_kana, payer.middle_dot or "period")
    account = accounts.account(
        bank_code=payer.bank_code,
        branch_code=payer.branch_code,
        account_type=payer.account_type,
        account_number=payer.account_number,
    )
    faults = list(_payer_faults(payer, name, account))
    if faults or name is None or account is None:
        raise Refused(say("The payer cannot head a transfer file. Mend its row and import it again."), faults)
    return {"consignor_code": payer.consignor_code, "name": cut(name, size_bytes=PAYER_NAME_BYTES), **_spelt(account)}


def transfer_file(
    header: Mapping[str, str], paid_on: date, transfers: Iterable[tuple[Payee, int]], line_ends: LineEnds = "crlf"
) -> bytes:
    """One file. It consults no list of banks, so the same arguments give the same bytes for ever."""
    records = [_header_record(header, paid_on)]
    total_yen = 0
    for recipient, amount_yen in transfers:
        records.append(_data_record(recipient, amount_yen))
        total_yen += amount_yen
    payees = len(records) - 1
    if payees > MAX_FILE_PAYEES or total_yen > MAX_FILE_YEN:
        raise Refused(
            say(
                "A transfer file holds at most {payees:,} payees and {yen:,} yen. Lower the payer's max_payees.",
                payees=MAX_FILE_PAYEES,
                yen=MAX_FILE_YEN,
            )
        )
    records += [_record(f"8{payees:06}{total_yen:012}", spaces=101), _record("9", spaces=119)]
    return _LINE_ENDS[line_ends].join([*records, b""])


def _spelt(account: accounts.BankAccount) -> dict[str, str]:
    return account._asdict() | {
        "bank_name": accounts.bank_name(account.bank_code),
        "branch_name": accounts.branch_name(account.bank_code, account.branch_code),
    }


def _payer_faults(payer: Payer, name: str | None, account: accounts.BankAccount | None) -> Iterable[Fault]:
    if name is None:
        yield Fault(
            say('The payer\'s name "{name}" cannot be spelt in the letters that banks take.', name=payer.name_kana),
            say("Write it as your bank registered it, in kana, A to Z, digits, spaces and ( ) - . only."),
            column="name_kana",
        )
    if not re.fullmatch(r"[0-9]{10}", payer.consignor_code):
        yield Fault(
            say('"{value}" is not a consignor code.', value=payer.consignor_code),
            say("Write the 10 digits that your bank gave you."),
            column="consignor_code",
        )
    if account is None:
        yield Fault(
            say(
                "Bank {bank}, branch {branch}, number {number} is not an account that a file can name.",
                bank=payer.bank_code,
                branch=payer.branch_code,
                number=payer.account_number,
            ),
            say("Write a branch of 3 digits and a number of 7 or, for Japan Post Bank (9900), the 記号 and 番号."),
            column="account_number",
        )
    elif account.account_type == _SAVINGS:
        yield Fault(
            say("Transfers cannot be sent from a savings account (貯蓄)."),
            say("Name an ordinary (普通) or a current (当座) account."),
            column="account_type",
        )


def _header_record(payer: Mapping[str, str], paid_on: date) -> bytes:
    return _record(
        f"1210{payer['consignor_code']}{payer['name']:40}{paid_on:%m%d}"
        f"{payer['bank_code']}{payer['bank_name']:15}{payer['branch_code']}{payer['branch_name']:15}"
        f"{payer['account_type']}{payer['account_number']}",
        spaces=17,
    )


def _data_record(to: Payee, amount_yen: int) -> bytes:
    if not 0 < amount_yen <= MAX_TRANSFER_YEN:
        raise ValueError(f"A transfer cannot be of {amount_yen} yen.")
    clearing_house, new_code, customer_codes, by_wire = "0000", "0", "0" * 20, "7"
    return _record(
        f"2{to.bank_code}{to.bank_name:15}{to.branch_code}{to.branch_name:15}{clearing_house}"
        f"{to.account_type}{to.account_number}{to.name:30}{amount_yen:010}{new_code}{customer_codes}{by_wire}",
        spaces=8,
    )


def _record(fields: str, *, spaces: int) -> bytes:
    """A field of the wrong width would move the amount, so it stops the program."""
    record = fields.encode("cp932") + b" " * spaces
    if len(record) != RECORD_BYTES:
        raise ValueError(f"A transfer record of type {fields[0]} has {len(record)} bytes, not {RECORD_BYTES}.")
    return record
