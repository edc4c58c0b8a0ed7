from datetime import date

import pytest

from domain.core.messages import say
from formats.locale.headings import heading
from formats.locale.language import language_of, render


def test_messages_inside_lists_inside_messages_are_translated():
    message = say("{where}: {problem}", where=["a.csv", say("row {row}", row=14)], problem=say("Total"))

    assert render(message, "en") == "a.csv, row 14: Total"
    assert render(message, "ja") == "a.csv、14 行目：合計"


def test_a_message_that_no_catalogue_has_stays_in_english_and_keeps_its_formats():
    message = say("{yen:,} on {day}, {text}", yen=1234567, day=date(2024, 7, 1), text="{yen}")

    assert render(message, "ja") == "1,234,567 on 2024-07-01, {yen}"


@pytest.mark.parametrize(
    ("environment", "language"),
    [
        ({}, "en"),
        ({"LANG": "ja_JP.UTF-8"}, "ja"),
        ({"LANG": "ja_JP.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "ja_JP.UTF-8", "LC_ALL": "", "KAITORI_LANG": ""}, "ja"),
        ({"LC_ALL": "ja_JP.UTF-8", "KAITORI_LANG": "en"}, "en"),
        ({"LANG": "fr_FR.UTF-8"}, "en"),
    ],
)
def test_our_own_setting_comes_before_the_locale(environment, language):
    assert language_of(environment) == language


def test_a_column_with_no_heading_of_its_own_is_spelt_out():
    assert render(heading("late_fee_yen"), "en") == "Late fee (yen)"
    assert render(heading("amount_yen"), "ja") == "金額（円）"
