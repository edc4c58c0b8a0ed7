"""Reads a 総合振込 file by the standard's byte positions, as a bank would. It shares no code with the writer."""

import re
from dataclasses import dataclass

DIGITS = rb"[0-9]+"
NAME = rb"(?:[\xb1-\xdd][\xde\xdf]?|[A-Z0-9().-])(?:[\xb1-\xdd][\xde\xdf]?|[A-Z0-9 ().-])*"
OFFICE = rb"(?:[\xb1-\xdd][\xde\xdf]?|[A-Z0-9 -])+"


@dataclass(frozen=True)
class Transfer:
    bank_code: str
    bank_name: str
    branch_code: str
    branch_name: str
    account_type: str
    account_number: str
    name: str
    amount_yen: int


@dataclass(frozen=True)
class TransferFile:
    header: dict
    month_day: str
    transfers: list
    total_yen: int
    line_end: bytes


def field(record, first, last, pattern=DIGITS):
    found = record[first - 1 : last]
    assert re.fullmatch(pattern, found), f"bytes {first}-{last} are {found!r}"
    return found.decode("shift_jis").rstrip(" ")


def read_transfers(content):
    """What the file says. Anything that a bank would refuse fails an assertion."""
    line_end = re.match(rb"\r?\n?", content[120:])[0]
    step = 120 + len(line_end)
    assert len(content) % step == 0, "a record is not 120 bytes"
    lines = [content[at : at + step] for at in range(0, len(content), step)]
    assert all(line[120:] == line_end for line in lines), "line ends differ"
    head, *data, trailer, end = lines

    field(head, 1, 4, rb"1210")
    field(head, 104, 120, rb" +")
    header = {
        "consignor_code": field(head, 5, 14),
        "name": field(head, 15, 54, NAME),
        "bank_code": field(head, 59, 62),
        "bank_name": field(head, 63, 77, OFFICE),
        "branch_code": field(head, 78, 80),
        "branch_name": field(head, 81, 95, OFFICE),
        "account_type": field(head, 96, 96, rb"[129]"),
        "account_number": field(head, 97, 103),
    }
    transfers = [read_transfer(record) for record in data]
    total_yen = int(field(trailer, 8, 19))
    field(trailer, 1, 120, rb"8[0-9]{18} +")
    assert int(field(trailer, 2, 7)) == len(transfers), "the trailer's count is wrong"
    assert total_yen == sum(transfer.amount_yen for transfer in transfers), "the trailer's total is wrong"
    field(end, 1, 120, rb"9 +")
    return TransferFile(header, field(head, 55, 58), transfers, total_yen, line_end)


def read_transfer(record):
    field(record, 1, 1, rb"2")
    field(record, 39, 42)
    field(record, 91, 91, rb"[012]")
    field(record, 92, 111)
    field(record, 112, 120, rb"[78] +")
    return Transfer(
        bank_code=field(record, 2, 5),
        bank_name=field(record, 6, 20, OFFICE),
        branch_code=field(record, 21, 23),
        branch_name=field(record, 24, 38, OFFICE),
        account_type=field(record, 43, 43, rb"[1249]"),
        account_number=field(record, 44, 50),
        name=field(record, 51, 80, NAME),
        amount_yen=int(field(record, 81, 90)),
    )
