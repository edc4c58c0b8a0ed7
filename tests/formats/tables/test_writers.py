import csv
import json
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO, StringIO
from itertools import count, islice

import pytest
from openpyxl import load_workbook

from domain.core.messages import Refused, say
from formats.tables.rows import Rows
from formats.tables.writers import TABLE_BLOCK_ROWS, TEXT_WRITERS, Wording, csv_text, json_text, table_text, write_xlsx
from formats.text.terminal import wrap

AS_NAMED = Wording(str, str)
POINT = "0300112233445566778899"


def written(writer, columns, rows, **more):
    return "".join(writer(Rows(columns, rows, **more), AS_NAMED))


def workbook(columns, rows, **limits):
    file = BytesIO()
    write_xlsx(Rows(columns, rows), file, AS_NAMED, **limits)
    return load_workbook(file)


def test_a_table_lines_up_japanese_text_and_adds_up_its_figures():
    rows = [("見本 一号", 1200, 999_000), ("ﾐﾎﾝ", 7, 1_000), ("A", 8, None)]

    assert written(table_text, ["name", "position", "yen"], rows, totals=["yen"]).splitlines() == [
        "name       position        yen",
        "---------  --------  ---------",
        "見本 一号      1200    999,000",
        "ﾐﾎﾝ               7      1,000",
        "A                 8",
        "---------  --------  ---------",
        "Total                1,000,000",
    ]


def test_a_long_tables_total_covers_every_block():
    rows = (("A", Decimal("0.5")) for _ in range(2 * TABLE_BLOCK_ROWS + 1))

    last = written(table_text, ["id", "kwh"], rows, totals=["kwh"]).splitlines()[-1]

    assert last.split() == ["Total", f"{TABLE_BLOCK_ROWS:,}.5"]


def test_an_empty_table_says_so_and_empty_files_are_valid():
    assert written(table_text, ["a"], []) == "There are no rows to show.\n"
    assert written(csv_text, ["a"], []) == "a\n"
    assert json.loads(written(json_text, ["a"], [])) == []


def test_a_cell_cannot_steer_the_terminal():
    assert written(table_text, ["a"], [["\x1b[2J\n\u202e"]]).splitlines()[2] == r"\x1b[2J\n\u202e"


@pytest.mark.parametrize("writer", TEXT_WRITERS.values())
def test_writing_starts_before_the_rows_end(writer):
    numbers = count()
    rows = ([number] for number in islice(numbers, 10 * TABLE_BLOCK_ROWS))

    list(islice(writer(Rows(["n"], rows), AS_NAMED), 5))

    assert next(numbers) <= TABLE_BLOCK_ROWS


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (Decimal("1E+3"), "1000"),
        (Decimal("1E-7"), "0.0000001"),
        (Decimal("-0.0"), "0.0"),
        (-1234, "-1234"),
        ("-12.5", "-12.5"),
        (date(2024, 7, 1), "2024-07-01"),
        (None, ""),
        ('a,"b"\rc\nd', 'a,"b"\rc\nd'),
        ("=1+1", "'=1+1"),
        (" @A1", "' @A1"),
        ("-1+1", "'-1+1"),
        ("＝1", "'＝1"),
        (say("{name}", name="+A1"), "'+A1"),
    ],
)
def test_csv_has_plain_numbers_and_no_formulas(cell, text):
    assert list(csv.reader(StringIO(written(csv_text, ["a"], [[cell]]), newline=""))) == [["a"], [text]]


def test_json_keeps_every_digit_and_each_cells_type():
    cells = [POINT, Decimal("0.12345678901234567890"), -5, True, None, '見本"\n']

    text = written(json_text, ["a"], [[cell] for cell in cells])

    assert json.loads(text, parse_float=Decimal) == [{"a": cell} for cell in cells]


@pytest.mark.parametrize("text", [POINT, "=1+1", "{=A1}", "https://example.com", "<r>a & <b></r>"])
def test_text_stays_text_in_a_workbook(text):
    cell = workbook(["a"], [[text]]).active["A2"]

    assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_a_workbook_has_real_numbers_and_dates_unless_digits_would_be_lost():
    sheet = workbook("abcd", [[-1200, Decimal("9.5"), date(2024, 7, 1), 10**15 + 1]]).active

    assert [cell.value for cell in sheet[2]] == [-1200, 9.5, datetime.fromisoformat("2024-07-01"), "1000000000000001"]


def test_a_workbooks_empty_cells_take_what_is_typed_as_text():
    assert workbook(["point_id"], []).active.column_dimensions["A"].number_format == "@"


def test_rows_past_a_sheets_limit_go_on_to_another_under_the_same_headings():
    book = workbook(["n"], [[1], [2], [3], [4]], sheet_rows=3)

    assert [[cell for (cell,) in sheet.values] for sheet in book] == [["n", 1, 2], ["n", 3, 4]]


def test_text_too_long_for_a_cell_is_refused_and_not_cut():
    with pytest.raises(Refused, match="32,768 characters"):
        workbook(["a"], [["x" * 32_768]])


def test_japanese_wraps_by_width_and_never_before_a_full_stop():
    assert wrap("あいう。えお", 6) == ["あい", "う。え", "お"]
    assert wrap("one two three\n\nfour", 7) == ["one two", "three", "", "four"]
