from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats import cells
from formats.cells import BadCell
from formats.cells.lifecycle import event_name
from tests.formats.cells.parsers import PARSERS


@pytest.mark.parametrize(
    "cell",
    [
        *["2024-04-01", "2024/4/1", "2024.4.1", "20240401", "２０２４／４／１", "2024年4月1日", "2024年4月1日(月)"],
        *["R6.4.1", "r06/04/01", "令和6年4月1日", "㋿6年4月1日", "45383", "45383.75", "2024/4/1 0:00"],
        *["2024-04-01T23:59:59", "1 April 2024", "Apr 1, 2024", "01-Apr-24", "2024-03-31T15:00:00Z"],
    ],
)
def test_a_day_is_read_in_each_common_spelling(cell):
    assert cells.day(cell) == date(2024, 4, 1)


@pytest.mark.parametrize(
    ("parse", "cell", "value"),
    [
        (cells.day, "令和元年5月1日", date(2019, 5, 1)),
        (cells.day, "H21.11.1", date(2009, 11, 1)),
        (cells.day, "13/04/2024", date(2024, 4, 13)),
        (cells.day, "4/13/2024", date(2024, 4, 13)),
        *[(cells.month, cell, "2024-07") for cell in ["2024/7", "202407", "2024年7月分", "R6.7", "Jul-24", "2024/7/1"]],
        *[(cells.yen, cell, 1234) for cell in ["1,234円", "¥1,234", "\\1,234", "￥１，２３４", "1234.00", "1.234E+03"]],
        *[(cells.signed_yen, cell, -1234) for cell in ["-1,234", "▲1,234", "¥-1,234", "−1234"]],
        (cells.energy_wh, "301.9", 301_900),
        (cells.energy_wh, "1,234.567 kWh", 1_234_567),
        (cells.energy_wh, "0.30000000000000004", 300),
        (cells.energy_wh, "301.89999999999998", 301_900),
        (cells.price, "15.5円/kWh", Decimal("15.5")),
        (cells.price_sen, "11.3", 1130),
        (cells.capacity_kw, "4.5kW", Decimal("4.5")),
        (cells.index_value, "-1.25", Decimal("-1.25")),
        (cells.reading_day, "31日", 31),
        (cells.flag, "TRUE", True),
        (cells.flag, "なし", False),
        (cells.point_id, "03-0011-2233-4455-6677-8899", "0300112233445566778899"),
        (cells.identifier, " Ｃ－０１a ", "C-01a"),
        (cells.keyword, "Ｔｏｄｏｃｋ", "todock"),
        (cells.bank_code, "5", "0005"),
        (cells.branch_code, "1.0", "001"),
        (cells.branch_code, "10530", "10530"),
        (cells.account_number, "1234", "0001234"),
        (cells.account_number, "12345671", "12345671"),
        (cells.account_type, "普通", "1"),
        (cells.account_type, "Savings", "4"),
        (cells.consignor_code, "12345678", "0012345678"),
        (cells.registration_number, "t1-2345-6789-0123", "T1234567890123"),
        (cells.successor, "同居家族", "family"),
        *[(cells.prefecture, cell, "東京都") for cell in ["Tokyo", "東京", "東京都", "Tōkyō-to"]],
        *[(cells.prefecture, cell, "京都府") for cell in ["Kyoto", "京都"]],
        *[(event_name, cell, "price_changed") for cell in ["Price Changed", "price-changed", "単価変更"]],
        (event_name, "offset", "set_off"),
        (event_name, "Moved Out", "moved_out"),
        (cells.payment_method, "Gift Card", "gift_card"),
        (cells.text, "見本\r\n一号", "見本 一号"),
        (cells.text, "カ\u3099ス", "ガス"),
    ],
)
def test_a_value_is_read_as_its_writer_meant(parse, cell, value):
    assert parse(cell) == value


@pytest.mark.parametrize(
    ("parse", "cell", "cause"),
    [
        (cells.day, "01/04/2024", "ambiguous"),
        (cells.day, "6.4.1", "ambiguous"),
        (cells.day, "2023-02-29", "not a day"),
        (cells.day, "1989-12-31", "between 1990-01-01 and 2099-12-31"),
        (cells.month, "2024.1", "not a month"),
        (cells.month, "2024-07-15", "not a month"),
        (cells.yen, "9.000", "ambiguous"),
        (cells.yen, "10.5", "whole number"),
        (cells.yen, "▲5", "below zero"),
        (cells.yen, "1.23E+05", "lost its last digits"),
        (cells.yen, "10000000000", "limit"),
        (cells.positive_yen, "0", "zero"),
        (cells.energy_wh, "0.0005", "3 decimals"),
        (cells.energy_wh, "0,125", "not a plain number"),
        (cells.energy_wh, "300Wh", "unit"),
        (cells.energy_wh, "¥300", "unit"),
        (cells.half_hour_wh, "1000.001", "limit"),
        (cells.capacity_kw, "0.0", "zero"),
        (cells.reading_day, "32", "day of the month"),
        (cells.slot, "0", "half-hour"),
        (cells.flag, "maybe", "neither"),
        (cells.point_id, "3.00112E+20", "spreadsheet has probably rounded it"),
        (cells.point_id, "300112233445567000000", "spreadsheet has probably rounded it"),
        (cells.point_id, "300112233445566778899", "leading zero"),
        (cells.point_id, "1100112233445566778899", "grid area"),
        (cells.identifier, "1.23457E+11", "exponent"),
        (cells.identifier, "C" * 65, "64"),
        (cells.identifier, "C\x00", "control character"),
        (cells.text, "見\ufffd", "encoding"),
        (cells.bank_code, "-5", "bank code"),
        (cells.account_number, "123456789", "account number"),
    ],
)
def test_a_doubtful_value_is_refused_with_its_cause(parse, cell, cause):
    with pytest.raises(BadCell, match=cause):
        parse(cell)


def test_a_name_keeps_the_letters_that_unicode_would_normalise():
    name = "\ufa19田\u3000髙①"

    assert cells.text(name) == name


def test_one_price_has_one_spelling():
    assert [str(cells.price(cell)) for cell in ["15.50", "10.0", "0.00"]] == ["15.5", "10", "0"]


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 10**9))
def test_energy_survives_a_trip_through_a_float(energy_wh):
    assert cells.energy_wh(repr(energy_wh * 0.001)) == energy_wh


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text(max_size=12) | st.text("0123456789-/.,:+ eEtTzR年月円²٣", max_size=24))
def test_any_text_gives_a_value_or_a_fault_that_can_be_worded(cell):
    for parse in PARSERS.values():
        try:
            assert parse(cell) is not None
        except BadCell as bad:
            assert str(bad.problem).endswith(".")
            assert str(bad.remedy).endswith(".")
