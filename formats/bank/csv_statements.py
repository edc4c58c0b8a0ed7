"""A bank's CSV. The banks differ in their headings and in little else, so two layouts read them all."""

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

from domain.core.messages import say
from domain.payments.bank_lines import BankLine, StatementBalance
from formats import cells
from formats.bank.statement import MAX_LINES, BankStatement, account_label, too_long
from formats.cells.amounts import bank_yen
from formats.cells.bad_cell import BadCell, plain
from formats.tables.headers import Header, find_header, layouts_for
from formats.tables.reader import Column, Faults, Layout, Source, TableReader
from formats.tables.sheets import Line, Misquoted, Sheet, open_sheets

_BROUGHT_FORWARD = re.compile("繰越|繰り越|クリコシ|残高")
_SIGNS = dict.fromkeys(("1", "in", "入", "入金", "預入"), 1) | dict.fromkeys(("2", "out", "出", "出金", "支払"), -1)


def _account(cell: str) -> str:
    if parts := re.fullmatch(r"([0-9]{4})-([0-9]{3})-([0-9]{1,10})", plain(cell)):
        return account_label(*parts.groups())
    raise BadCell(
        say('"{value}" does not name an account.', value=cell),
        say("Write the bank's code, the branch's and the number, such as 0009-123-1234567."),
    )


def _sign(cell: str) -> int:
    if sign := _SIGNS.get(plain(cell).lower()):
        return sign
    raise BadCell(say('"{value}" is not known here.', value=cell), say("Write one of {names}.", names=list(_SIGNS)))


_DATE = Column("date", "日付", cells.day, aliases=("取引日", "年月日"))
_IN = Column("deposit_yen", "入金金額", bank_yen, may_be_blank=True, aliases=("受入金額", "預かり金額", "お預入れ"))
_OUT = Column("withdrawal_yen", "出金金額", bank_yen, may_be_blank=True, aliases=("払出金額", "支払い金額", "お引出し"))
_AMOUNT = Column("amount_yen", "入出金", bank_yen)
_DIRECTION = Column("direction", "入払区分", _sign, required=False)
_BALANCE = Column("balance_yen", "残高", bank_yen, required=False, aliases=("取引後残高", "差引残高", "現在(貸付)高"))
_TEXT = Column(
    "text", "摘要", cells.text, required=False, aliases=("入出金内容", "入出金先内容", "詳細1", "お取り扱い内容")
)
_SENDER = Column("sender", "振込依頼人名", cells.text, required=False, aliases=("摘要内容", "詳細2"))
_ACCOUNT = Column("account", "account", _account, required=False)

IN_AND_OUT = Layout("bank", [_DATE, _IN, _OUT, _BALANCE, _TEXT, _SENDER, _ACCOUNT])
SIGNED = Layout("bank", [_DATE, _AMOUNT, _DIRECTION, _BALANCE, _TEXT, _SENDER, _ACCOUNT])
_BIZSTATION = [None, _DATE, _TEXT, _SENDER, _OUT, _IN, _BALANCE]
"""It has no headings. A row's first cell is 1 for the account, 2 for a line, and 8 or 9 at the end."""


def read_bank_table(source: Source, faults: Faults) -> list[BankStatement]:
    accounts: dict[str, list[BankLine]] = {}
    with open_sheets(source) as sheets:
        table = TableReader(_bizstation(source, sheets) or find_header(source, sheets, [IN_AND_OUT, SIGNED]))
        for count, line in enumerate(_lines(table, faults), 1):
            if count > MAX_LINES:
                raise too_long(source)
            accounts.setdefault(line.account, []).append(line)
    # A row that could not be read would show again as a break in the balances.
    return [] if faults else [_statement(account, lines, faults) for account, lines in accounts.items()]


def _bizstation(source: Source, sheets: Sequence[Sheet]) -> Header | None:
    if sheet := next(filter(_is_bizstation, sheets), None):
        lines = replace(sheet, lines=lambda: _bizstation_lines(source, sheet))
        headings = [column.japanese if column else "" for column in _BIZSTATION]
        return Header(lines, layouts_for(source, [IN_AND_OUT])[0], 0, headings, _BIZSTATION)
    return None


def _is_bizstation(sheet: Sheet) -> bool:
    try:
        with closing(sheet.lines()) as lines:
            kinds = [plain(row[0]) for _, row in islice((line for line in lines if any(line[1])), 2)]
    except Misquoted:
        return False
    return kinds in (["1", "2"], ["1", "8"], ["1", "9"])


def _bizstation_lines(source: Source, sheet: Sheet) -> Generator[Line, None, None]:
    has_begun = False
    with closing(sheet.lines()) as lines:
        for number, row in lines:
            kind = plain(row[0]) if row else ""
            if kind == "1" and has_begun:
                remedy = say("Download a statement for each account, and import each.")
                raise source.refusal(say("A second account begins here."), remedy, row=number)
            has_begun |= kind == "1"
            if kind not in ("1", "8", "9"):
                yield number, row


def _lines(table: TableReader, faults: Faults) -> Iterator[BankLine]:
    """A row that only brings a balance forward (繰越) is a line of no yen."""
    for number, parsed, _ in table.rows(faults):
        values = dict(zip(table.names, parsed, strict=True))
        try:
            amount_yen = _amount_yen(values)
        except BadCell as bad:
            faults.add(bad.problem, bad.remedy, row=number)
            continue
        sender, text = values.get("sender"), values.get("text")
        if amount_yen < 0:
            sender, text = None, " ".join(filter(None, [text, sender])) or None
        yield BankLine(
            row=number,
            account=values.get("account") or "",
            on=values["date"],
            amount_yen=amount_yen,
            balance_yen=values.get("balance_yen"),
            sender=sender,
            text=text,
        )


def _amount_yen(values: dict[str, Any]) -> int:
    if "amount_yen" not in values:
        deposit_yen, withdrawal_yen = values["deposit_yen"], values["withdrawal_yen"]
    elif "direction" not in values:
        return int(values["amount_yen"])
    else:
        deposit_yen, withdrawal_yen = (values["amount_yen"] if values["direction"] == way else None for way in (1, -1))
    remedy = say("Give either a deposit or a withdrawal, with no minus sign.")
    if deposit_yen and withdrawal_yen:
        raise BadCell(say("The row is both a deposit and a withdrawal."), remedy)
    if deposit_yen is None and withdrawal_yen is None and not _BROUGHT_FORWARD.search(plain(values.get("text") or "")):
        raise BadCell(say("The row is neither a deposit nor a withdrawal."), remedy)
    if (deposit_yen or withdrawal_yen or 0) < 0:
        raise BadCell(say("The amount is below zero, so it is unclear which way the money went."), remedy)
    return int((deposit_yen or 0) - (withdrawal_yen or 0))


def _statement(account: str, rows: list[BankLine], faults: Faults) -> BankStatement:
    """Rows run either way. Within a day, only the balances show which."""
    ways = [rows, rows[::-1]] if rows[0].on <= rows[-1].on else [rows[::-1], rows]
    orders = [sorted(way, key=lambda line: line.on) for way in ways]
    (lines, breaks), (other, other_breaks) = sorted(
        ((order, list(_breaks(order))) for order in orders), key=lambda tried: len(tried[1])
    )
    for line, expected_yen in breaks:
        problem = say(
            "The balance is {stated:,} yen, but the lines before it come to {found:,}.",
            stated=line.balance_yen,
            found=expected_yen,
        )
        faults.add(problem, say("A line is missing or changed. Download the whole statement again."), row=line.row)
    last, closing_balance = lines[-1], None
    is_sure = other_breaks or rows[0].on != rows[-1].on or other[-1].balance_yen in (None, last.balance_yen)
    if last.balance_yen is not None and is_sure:
        closing_balance = StatementBalance(account=account, on=last.on, balance_yen=last.balance_yen, row=last.row)
    return BankStatement(account, [line for line in lines if line.amount_yen], closing_balance)


def _breaks(lines: list[BankLine]) -> Iterator[tuple[BankLine, int]]:
    """Each line whose balance does not follow from those before it, with the balance that would."""
    running_yen = None
    for line in lines:
        if running_yen is not None:
            running_yen += line.amount_yen
            if line.balance_yen not in (None, running_yen):
                yield line, running_yen
        if line.balance_yen is not None:
            running_yen = line.balance_yen
