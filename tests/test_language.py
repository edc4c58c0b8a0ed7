from datetime import date
from pathlib import Path

import pytest

from domain.messages import say
from kaitori.headings import heading
from kaitori.language import JAPANESE_CATALOGUES, language_of, read_catalogue, render
from kaitori.locale.catalogues import problems, read_all, updated, uses_in, write


def test_every_message_is_translated_in_use_and_has_the_same_placeholders():
    uses = list(uses_in(Path(__file__).parents[1]))

    found = [problem for _, problem in problems(read_all(JAPANESE_CATALOGUES), uses)]

    assert uses
    assert not found, "Run bin/messages, and fill in the catalogues:\n" + "\n".join(found)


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


def uses_of(root, **source_by_package):
    for package, source in source_by_package.items():
        (root / package).mkdir()
        (root / package / "a.py").write_text(source)
    return list(uses_in(root))


@pytest.mark.parametrize(
    ("source", "entries", "problem"),
    [
        ('say("One")', {"One": ""}, "not translated"),
        ("", {"One": "一"}, "no longer used"),
        ('say("{yen:,}", yen=1)', {"{yen:,}": "{yen}円"}, "placeholders differ"),
        ('say("{yen}", yen=1)', {"{yen}": "{yen円"}, "placeholders differ"),
        ('say("{yen}", kwh=1)', {"{yen}": "{yen}円"}, "no value for yen"),
        ('say(f"{yen}")', {}, "must be a literal"),
    ],
)
def test_each_kind_of_catalogue_problem_is_found(tmp_path, source, entries, problem):
    [(_, found)] = problems({"domain": entries}, uses_of(tmp_path, domain=source))

    assert problem in found


def test_a_translation_follows_its_message_and_a_shared_one_stays_put(tmp_path):
    uses = uses_of(tmp_path, domain='say("Moved"); say("Shared"); say("New")', api='say("Shared")')

    after = updated({"api": {"Moved": "移動", "Shared": "共有", "Gone": "削除"}}, uses)

    assert after == {"domain": {"Moved": "移動", "New": ""}, "api": {"Shared": "共有"}}


def test_a_catalogue_reads_back_as_written(tmp_path):
    entries = {'10% of "it"\n\nand more': "その10%\n\nほか", "New": ""}

    write(tmp_path / "a.po", entries)

    assert read_catalogue(tmp_path / "a.po") == entries
