"""The columns of a bank's table, and which of a file's headings is read for each. The headings are data."""

import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from importlib.resources import files
from typing import Any

from domain.core.messages import say
from formats import cells
from formats.bank.statement import UNKNOWN, account_label
from formats.cells.amounts import bank_yen
from formats.cells.bad_cell import BadCell, plain
from formats.tables.columns import Column, Layout, heading_key

JOINED = ("kind", "text", "sender")
"""A file may have several columns for each."""
MAPPED = -1
"""The rank of a heading that a column map names."""

_DATA = tomllib.loads((files("formats.bank") / "statement_headings.toml").read_text("utf-8"))
_RANKS: dict[str, list[list[str]]] = _DATA["columns"]
SIGNS = {word: sign for way, sign in (("in", 1), ("out", -1)) for word in _DATA["directions"][way]}
_PARTS_OF_A_DAY = ("year", "month", "day")


def sign_in_words(text: str) -> int | None:
    words = (word for word in SIGNS if len(word) > 1 and not word.isascii())
    return next((SIGNS[word] for word in words if plain(text).endswith(word)), None)


def _sign(cell: str) -> int:
    if sign := SIGNS.get(plain(cell).lower()) or sign_in_words(cell):
        return sign
    raise BadCell(say('"{value}" is not known here.', value=cell), say("Write one of {names}.", names=list(SIGNS)))


def _day(cell: str) -> date:
    """Also YYMMDD of 令和. A spreadsheet drops its zero, but its own day numbers reach 50000 only in 2036."""
    found = re.fullmatch(r"(\d\d|[5-9])(0[1-9]|1[0-2])([0-3]\d)(?:\.0)?", plain(cell))
    return cells.day("R{}.{}.{}".format(*found.groups()) if found else cell)


def _part_of_a_day(cell: str) -> str:
    return plain(cell).removesuffix(".0").rstrip("年月日")


def _account(cell: str) -> str:
    if parts := re.fullmatch(r"([0-9]{4})-([0-9]{3})-([0-9]{1,10})", plain(cell)):
        return account_label(*parts.groups())
    raise BadCell(
        say('"{value}" does not name an account.', value=cell),
        say("Write the bank's code, the branch's and the number, such as 0009-123-1234567."),
    )


def account_in(number: str | None, bank_code: str | None, branch_code: str | None) -> str | None:
    """From a number, or from words that end in one, such as 本店(001) 普通 1234567."""
    if not (digits := re.search(r"(?<![\d*.+])(\d{1,10})(?:\.0)?\)?$", number or "")):
        return None
    branch = re.search(r"\((\d{3})\)", digits.string[: digits.start()])
    codes = ((bank_code, 4), (branch[1] if branch else branch_code, 3))
    bank_code, branch_code = (code.zfill(size) if code else UNKNOWN for code, size in codes)
    return account_label(bank_code, branch_code, digits[1])


def _column(name: str, parse: Callable[[str], Any], **options: Any) -> Column:
    japanese, *aliases = (heading for rank in _RANKS[name] for heading in rank)
    return Column(name, japanese, parse, aliases=tuple(aliases), **options)


class StatementLayout(Layout):
    def columns_of(self, headings: Sequence[str]) -> list[Column | None]:
        """Only the best heading of each column. Equals are both kept, for the header to refuse, unless they join."""
        found = [
            (at, each, self.rank(text, each)) for at, text in enumerate(headings) if (each := self.recognise(text))
        ]
        found = [(at, each, rank) for at, each, rank in found if rank <= 0 or each.name not in self.constants]
        best = {each.name: (rank, at) for at, each, rank in sorted(found, key=lambda each: -each[2])}
        # 年, 月 and 日 may be the day of the download: they yield to a date, and never mix with better parts.
        ranks = {best[part][0] for part in _PARTS_OF_A_DAY if part in best}
        if MAPPED not in ranks and (len(ranks) > 1 or any(map(_DATED.recognise, headings))):
            best = {name: place for name, place in best.items() if name not in _PARTS_OF_A_DAY}
        columns: list[Column | None] = [None] * len(headings)
        for at, each, rank in found:
            if (place := best.get(each.name)) and (at == place[1] if each.name in JOINED else rank == place[0]):
                columns[at] = each
        return columns

    def rank(self, heading: str, column: Column) -> int:
        if heading_key(heading) in map(heading_key, self.renamed):
            return MAPPED
        ranks = (replace(column, japanese="", aliases=tuple(rank)) for rank in _RANKS.get(column.name, []))
        return next((at for at, each in enumerate(ranks) if Layout(self.kind, [each]).recognise(heading)), 0)


DATE = _column("date", _day)
IN, OUT = (_column(name, bank_yen, may_be_blank=True) for name in ("deposit_yen", "withdrawal_yen"))
AMOUNT = _column("amount_yen", bank_yen)
BALANCE = _column("balance_yen", bank_yen, required=False)
KIND, TEXT, SENDER = (_column(name, cells.text, required=False) for name in JOINED)
PARTS_OF_AN_ACCOUNT = ("account_number", "bank_code", "branch_code")
_ACCOUNT = [
    Column("account", "account", _account, required=False),
    *(_column(name, plain, required=False) for name in PARTS_OF_AN_ACCOUNT),
]
_DATED = Layout("bank", [DATE])

LAYOUTS: list[Layout] = [
    StatementLayout("bank", [*day, *amount, BALANCE, TEXT, SENDER, KIND, *_ACCOUNT])
    for day in ([DATE], [_column(part, _part_of_a_day) for part in _PARTS_OF_A_DAY])
    for amount in ([IN, OUT], [AMOUNT, _column("direction", _sign, required=False)])
]
