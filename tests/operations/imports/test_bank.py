"""Statements that overlap add each line once. Every file here is made up."""

import sqlite3
from contextlib import closing
from random import Random

import pytest

from domain.controls.retention import PersonalErased
from domain.core import streams
from domain.core.facts import FactBook
from domain.payments.bank_lines import BankLine, StatementBalance
from operations.ledger.ledger import Ledger, now

HEADER = "日付,入出金,残高,摘要"
LOOK_ALIKES = ["20250319,-5000,5000,振込", "20250319,5000,10000,振込", "20250319,-5000,5000,振込"]


@pytest.fixture
def load(book):
    return lambda *lines, **options: book.load("bank", *lines, **{"header": HEADER} | options)


@pytest.fixture
def held(database):
    def held(kind=BankLine, field="amount_yen"):
        with Ledger.at(database, "tester").reading() as books:
            return [
                getattr(entry.event, field)
                for entry in FactBook(books.store.stream(streams.BANK, with_personal=True)).of(kind)
            ]

    return held


@pytest.fixture
def zengin(book, tmp_path):
    """Imports 2025-03-19, from a balance of 10,000 yen, with these withdrawals for each account."""

    def zengin(*accounts):
        records = []
        for number, yens in enumerate(accounts, 1):
            records += [f"1030070319070319070319{'9991':19}{'001':21}1{number:010}{'':40}1 {10_000:014}"]
            records += [f"2{'':8}070319070319214{yen:012}{'':123}ﾌﾘｺﾐ" for yen in yens]
            records += [f"8{0:019}{len(yens):06}{sum(yens):013}1{10_000 - sum(yens):014}"]
        (tmp_path / "zengin.txt").write_text("".join(f"{each:200}" for each in [*records, "9"]), encoding="cp932")
        return book.run("import", "bank", "zengin.txt")

    return zengin


@pytest.mark.parametrize("zengin_first", [True, False])
def test_a_csv_and_a_zengin_file_share_lines_despite_other_text_and_order(book, load, zengin, held, zengin_first):
    imports = [lambda: load("20250319,-330,9670,手数料", "20250319,-3300,6370,総合振込"), lambda: zengin([3300, 330])]
    for each in imports[:: -1 if zengin_first else 1] * 2:
        each()

    assert sorted(held()) == [-3300, -330]
    book.run("verify")


def test_a_later_statement_adds_the_rest_of_a_day_and_the_earlier_one_undoes_nothing(book, zengin, held):
    zengin([330])
    zengin([330, 330])
    head = book.head
    zengin([330])
    zengin([])

    assert (held(), held(StatementBalance, "balance_yen"), book.head) == ([-330, -330], [9340], head)


@pytest.mark.parametrize("way", [1, -1])
def test_balances_tell_a_look_alike_in_the_other_half_of_a_day(load, held, way):
    for line in ["20250319,-330,9670", "20250319,-330,9340"][::way]:
        load(line)

    assert (held(), held(StatementBalance, "balance_yen")) == ([-330, -330], [9340])


def test_two_accounts_never_share_a_line(load, zengin, held):
    load("20250319,-330")
    zengin([330], [330])
    zengin([330], [330])

    assert held(field="account") == ["", "9991-001-0000002"]


def test_a_look_alike_with_another_balance_is_never_guessed_at(book, load, held, tmp_path):
    load("20250319,-330,9670")
    assert "670 yen here, but 9,670 yen at position 1" in load("20250319,-330,670", refused=True).err

    (tmp_path / "other.toml").write_text('[constants]\naccount = "9991-001-2"')
    load("20250319,-330,670", options=["--map", "other.toml"])

    assert held(field="account") == ["", "9991-001-0000002"]


def test_restated_balances_need_a_reason_and_the_old_file_then_undoes_nothing(book, load, held):
    load("20250319,-330,9670")
    load("20250318,-100,9900", "20250319,-330,9570", correct=True)
    head = book.head
    load("20250319,-330,9670")

    assert (sorted(held(field="balance_yen")), book.head) == ([9570, 9900], head)


def test_a_statement_that_contradicts_a_recorded_line_is_refused_until_that_is_voided(book, load, held):
    load("20250319,-330,9670")
    assert "lacks the -330 yen recorded at position 1" in load("20250319,-440,9560", refused=True).err

    book.run("void", 1, "--reason", "restated")
    load("20250319,-440,9560")

    assert (held(), held(StatementBalance, "balance_yen")) == ([-440], [9560])


def test_voided_lines_come_back_only_with_a_reason(book, load, held):
    book.run("void", "--import", book.position(load(*LOOK_ALIKES)), "--reason", "wrong file")

    assert "Skipped 3" in load(*LOOK_ALIKES).err
    assert held() == []
    load(*LOOK_ALIKES, correct=True)
    assert (held(), held(StatementBalance, "balance_yen")) == ([-5000, 5000, -5000], [5000])


def test_a_dry_run_counts_and_records_nothing(book, load):
    load(LOOK_ALIKES[0])
    head = book.head

    result = load(*LOOK_ALIKES, "20250321,70,5070", options=["--dry-run", "--format", "csv"])

    assert "3 new, 0 corrected, 1 already recorded" in result.err
    assert ([row["amount_yen"] for row in result.rows], book.head) == (["0", "70"], head)


def test_a_statement_that_does_not_add_up_or_lies_years_ahead_is_refused(load):
    assert "come to 4,900" in load(LOOK_ALIKES[0], "20250320,-100,4800", refused=True).err
    assert "has not come yet" in load(f"{now().year + 18}0319,-100", refused=True).err


def test_a_statement_with_no_text_column_is_marked_and_its_other_columns_are_named(load, held):
    said = load("20250319,3300,組戻", header="日付,入出金,メモ").err

    assert "were not read: メモ" in said and "will wait for a person" in said
    assert (held(field="has_no_text_column"), held(field="text")) == ([True], [None])
    assert "will wait" not in load("20250320,3300,,").err


def test_a_recorded_line_gains_words_with_no_reason_and_never_loses_them(book, load, held):
    load("20250319,3300,9000", header="日付,入出金,残高")
    assert "gain names or words from this file: 1" in load("20250319,3300,9000,組戻 ﾐﾎﾝ").err
    head = book.head
    for text in ("組戻 ﾐﾎﾝ", "組戻", "ｸﾐﾓﾄﾞｼ ﾐﾎﾝ ｲﾁｺﾞｳ", ""):
        load(f"20250319,3300,9000,{text}")

    assert (held(field="text"), held(field="has_no_text_column"), book.head) == (["組戻 ﾐﾎﾝ"], [False], head)
    book.run("verify")


def test_a_line_never_gains_the_name_of_its_look_alike(load, held):
    load("20250319,3300,,振込", "20250319,3300,,振込 ﾐﾎﾝ")
    load("20250319,3300,,振込 ﾐﾎﾝ")

    assert held(field="text") == ["振込", "振込 ﾐﾎﾝ"]


def test_a_line_from_before_an_erasure_gains_no_name(load, held, database):
    load("20250319,3300,,")
    with Ledger.at(database, "tester").writing("erase") as writer:
        erased = PersonalErased(on=writer.today, positions=(), last_entry_on=writer.today, years=10, year_end_month=3)
        writer.append([("erasure:A", erased)])
    load("20250319,3300,,ﾐﾎﾝ")

    assert held(field="text") == [None]


@pytest.mark.parametrize("way", [1, -1])
def test_an_account_is_one_whether_or_not_its_bank_and_branch_are_given(load, zengin, held, way):
    imports = [
        lambda: load("普通 0000001,20250319,-330,9670", header="照会口座,日付,入出金,残高"),
        lambda: zengin([330]),
    ]
    for each in imports[::way]:
        each()

    assert (held(), held(StatementBalance, "balance_yen")) == ([-330], [9670])


def test_a_file_that_now_names_its_account_adds_nothing(book, load):
    load("20250319,-330,9670")
    head = book.head
    load("1,20250319,-330,9670", header="口座番号,日付,入出金,残高")

    assert book.head == head


def test_a_number_that_two_accounts_have_is_refused(load):
    load("9991-001-1,20250319,-330", "9992-001-1,20250319,-330", header="account,日付,入出金")

    said = load("1,20250320,-330", header="口座番号,日付,入出金", refused=True).err
    assert "could be any of 9991-001-0000001, 9992-001-0000001" in said


def test_a_map_beats_the_usual_headings(load, held, tmp_path):
    (tmp_path / "map.toml").write_text('[columns]\n"起算日" = "date"\n"内容" = ""\n[constants]\naccount = "9991-001-2"')
    said = load(
        "1,20250319,20250318,-330,私の", header="口座番号,勘定日,起算日,入出金,内容", options=["--map", "map.toml"]
    ).err

    assert (held(field="on")[0].day, held(field="account"), held(field="text")) == (18, ["9991-001-0000002"], [None])
    assert "were not read: 口座番号, 勘定日." in said


def test_a_lines_text_stays_out_of_the_log(load, database):
    load("20250319,3300,,ﾐﾎﾝ ｲﾁｺﾞｳ")

    with closing(sqlite3.connect(database)) as connection:
        [(body,)] = connection.execute("SELECT body FROM log WHERE type = 'bank_line'")
    assert "ﾐﾎﾝ".encode() not in body and b"text" not in body


@pytest.mark.parametrize("seed", range(4))
def test_any_overlapping_downloads_add_up_to_the_account(load, held, seed):
    random, balance_yen, lines = Random(seed), 10_000, []
    for day in sorted(random.choices(range(10, 15), k=16)):
        balance_yen += (yen := random.choice([-330, 330, -500]))
        lines.append((day, yen, balance_yen))
    for _ in range(6):
        first_day = random.choice(lines)[0]
        since = [line for line in lines if line[0] >= first_day]
        load(*(f"202503{day},{yen},{after}" for day, yen, after in since[: random.randint(1, len(since))]))
    load(*(f"202503{day},{yen},{after}" for day, yen, after in lines))

    assert sorted(zip([on.day for on in held(field="on")], held(), strict=True)) == sorted(each[:2] for each in lines)
