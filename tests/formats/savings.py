"""How Japanese offices save a table. Each way takes its rows, headings first, and gives a file's bytes."""

import csv
import re
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

from openpyxl import Workbook

from formats.tables.layouts import LAYOUTS

DAY, MONTH, NUMBER = r"\d{4}-\d\d-\d\d", r"\d{4}-\d\d", r"-?\d{1,12}(\.\d+)?"
CODES = "bank_code|branch_code|account_number|consignor_code"
AMOUNTS = r".*_yen|.*kwh|.*kWh\)|capacity_kw|price|value|\d\d:\d\d"
SPACED = str.maketrans(",.", " ,")
WIDE = str.maketrans("0123456789-./", "０１２３４５６７８９－．／")


def text(rows, encoding="utf-8", **dialect):
    csv.writer(out := StringIO(), **dialect).writerows(rows)
    return out.getvalue().encode(encoding)


def changed(rows, headings, cells, change):
    """With `change` made to the cells that match, under the headings that match."""
    return [rows[0]] + [
        [
            change(cell) if re.fullmatch(headings, heading) and re.fullmatch(cells, str(cell)) else cell
            for heading, cell in zip(rows[0], row, strict=True)
        ]
        for row in rows[1:]
    ]


def respelt(headings, cells, change, **saving):
    return lambda rows: text(changed(rows, headings, cells, change), "cp932", **saving)


def days(spell):
    return respelt(".*", DAY, lambda cell: spell(date.fromisoformat(cell)))


def months(spell):
    return respelt(".*", MONTH, lambda cell: spell(date.fromisoformat(f"{cell}-01")))


def yen(spell):
    """An event's value is yen where it is a whole number."""
    return respelt(".*_yen|value", r"-?\d+", lambda cell: spell(int(cell)))


def totalled(rows, label):
    sums = [
        sum(Decimal(cell) for cell in cells if cell) if re.fullmatch(AMOUNTS, heading) else ""
        for heading, *cells in zip(*rows, strict=True)
    ]
    return [*rows, [label, *sums[1:]]]


def in_japanese(rows):
    known = [{column.name: column.japanese for column in layout.columns} for layout in LAYOUTS.values()]
    japanese = max(known, key=lambda names: (len(names.keys() & rows[0]), -len(names)))
    return [[japanese.get(heading, heading) for heading in rows[0]], *rows[1:]]


def typed(rows):
    """As Excel reads them: codes lose their zeros, and a month becomes its first day."""
    rows = changed(rows, ".*", NUMBER, float)
    rows = changed(rows, ".*", MONTH, lambda cell: f"{cell}-01")
    return changed(rows, ".*", DAY, date.fromisoformat)


def workbook(rows):
    book = Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(out := BytesIO())
    return out.getvalue()


SAVINGS = {
    "Shift_JIS": lambda rows: text(rows, "cp932"),
    "Shift_JIS with the other 髙": lambda rows: text(rows, "cp932").replace(b"\xee\xe0", b"\xfb\xfc"),
    "CSV UTF-8": lambda rows: text(rows, "utf-8-sig"),
    "Unicode text": lambda rows: text(rows, "utf-16", delimiter="\t"),
    "Japanese headings under a title": lambda rows: text([["一覧（2024年度）"], [], *in_japanese(rows)], "cp932"),
    "full-width digits": respelt(".*", r"[-\d.]+", lambda cell: cell.translate(WIDE)),
    "2024/4/1": days(lambda day: f"{day.year}/{day.month}/{day.day}"),
    "2024/4/1 0:00": days(lambda day: f"{day.year}/{day.month}/{day.day} 0:00"),
    "20240401": days(lambda day: f"{day:%Y%m%d}"),
    "2024年4月1日": days(lambda day: f"{day.year}年{day.month}月{day.day}日"),
    "R6.4.1": days(lambda day: f"R{day.year - 2018}.{day.month}.{day.day}"),
    "令和6年4月1日": days(lambda day: f"令和{day.year - 2018}年{day.month}月{day.day}日"),
    "Excel's day numbers": days(lambda day: (day - date(1899, 12, 30)).days),
    "2024年7月分": months(lambda day: f"{day.year}年{day.month}月分"),
    "Jul-24": months(lambda day: f"{day:%b-%y}"),
    "1,234円": yen("{:,}円".format),
    "¥1,234 in Shift_JIS": yen("\\{:,}".format),
    "￥1,234": yen("￥{:,}".format),
    "¥1,234-": yen(lambda amount: f"￥{amount:,}-" if amount > 0 else amount),
    "▲1,234": yen(lambda amount: f"{amount:,}".replace("-", "▲")),
    "(1,234)": yen(lambda amount: f"({-amount:,})" if amount < 0 else f"{amount:,} "),
    "counts with commas": respelt("max_payees", NUMBER, lambda cell: f"{int(cell):,}"),
    "decimal commas": respelt(AMOUNTS, NUMBER, lambda cell: cell.replace(".", ","), delimiter=";"),
    "91 230,5": respelt(AMOUNTS, NUMBER, lambda cell: f"{Decimal(cell):,}".translate(SPACED), delimiter=";"),
    "small numbers as exponents": respelt("account_type|reading_day|slot", NUMBER, lambda cell: f"{int(cell):E}"),
    "codes without their zeros": respelt(CODES, NUMBER, int),
    "a totals row": lambda rows: text(totalled(rows, "合計"), "cp932"),
    "a totals row with no label": lambda rows: text(totalled(rows, ""), "cp932"),
    "a workbook of text": workbook,
    "a workbook of numbers and days": lambda rows: workbook(typed(rows)),
    "a workbook with a title and totals": lambda rows: workbook([["一覧"], [], *typed(totalled(rows, "合計"))]),
}
