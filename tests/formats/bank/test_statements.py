"""Bank statements as readers see them. Every file here is made up."""

import re
from datetime import date

import pytest

from domain.core.messages import Refused
from formats.bank.statements import read_statements
from formats.guessing import guess_kind
from formats.tables.sources import Faults, Source

DAY, NEXT_DAY = date(2025, 3, 19), date(2025, 3, 21)
MOVES = [(DAY, -3300, 6700), (DAY, -330, 6370), (NEXT_DAY, 3300, 9670)]


def record(*fields):
    """Each field is its first byte, from 1, and its text."""
    content = bytearray(b" " * 200)
    for first, text in fields:
        content[first - 1 : first - 1 + len(text)] = text.encode("cp932")
    return bytes(content)


def account(number=1, opening="1 00000000010000", closing="100000000009670", deposits="0000010000000003300"):
    return [
        record((1, "1030070322070319070322"), (23, "9991"), (42, "001"), (63, f"1{number:010}"), (114, opening)),
        record((1, "2"), (10, "070319070319214000000003300"), (82, "0000000001"), (160, "ｿｳｺﾞｳﾌﾘｺﾐ")),
        record((1, "2"), (10, "0703190703192  000000000330")),
        record((1, "2"), (10, "070321070321119000000003300"), (82, "ﾐﾎﾝ ｲﾁｺﾞｳ"), (160, "ﾃｲｾｲ")),
        record((1, "8"), (2, deposits), (21, "0000020000000003630"), (40, closing), (55, "0000003")),
    ]


END = record((1, "9000000000600001"))


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "statement").write_bytes(content if isinstance(content, bytes) else content.encode("cp932"))
        faults = Faults(path.name)
        return read_statements(Source.open(path), faults), [f"{each.row}: {each.problem}" for each in faults.listed]

    return read


def moves(statement):
    return [(line.on, line.amount_yen, line.balance_yen) for line in statement.lines]


@pytest.mark.parametrize(
    "saved",
    [
        b"".join,
        b"\r".join,
        lambda records: b"".join(records) + b"\r\n",
        lambda records: b"\r\n".join(records) + b"\r\n\x1a",
        lambda records: b"\n".join(map(bytes.rstrip, records)),
        lambda records: b"\r\n".join(records).decode("cp932").encode("utf-8-sig"),
        lambda records: b"\r\n".join(records).decode("cp932").encode("utf-16"),
    ],
)
def test_a_zengin_statement_reads_alike_however_it_was_saved(read, saved):
    [statement], faults = read(saved([*account(), END]))

    assert (statement.account, moves(statement), faults) == ("9991-001-0000001", MOVES, [])
    assert [(line.sender, line.text, line.is_correction) for line in statement.lines] == [
        (None, "ｿｳｺﾞｳﾌﾘｺﾐ", False),
        (None, None, False),
        ("ﾐﾎﾝ ｲﾁｺﾞｳ", "ﾃｲｾｲ", True),
    ]
    assert (statement.closing.on, statement.closing.balance_yen) == (date(2025, 3, 22), 9670)


def test_each_account_has_its_own_balance_which_may_be_overdrawn_or_absent(read):
    overdrawn = account(1, "2 00000000000100", "200000000000430")
    records = [*overdrawn, *account(2, "", ""), *account(3, "0" * 16, "0" * 15), record((1, "9000000001600003"))]

    statements, faults = read(b"".join(records))

    assert ([each.closing and each.closing.balance_yen for each in statements], faults) == ([-430, None, None], [])


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [
        ({"closing": "100000000009671"}, "the closing balance as 9,671, but its records come to 9,670."),
        ({"deposits": "0000010000000003301"}, "the total of deposits as 3,301, but its records come to 3,300."),
        ({"deposits": "0000020000000003300"}, "the number of deposits as 2, but its records come to 1."),
    ],
)
def test_a_trailer_must_agree_with_its_lines(read, wrong, fault):
    assert read(b"".join([*account(**wrong), END]))[1] == [f"5: The statement gives {fault}"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"".join(account()), "before its end record"),
        (b"".join([*account()[:4], END]), "out of place"),
        (b"".join([*account(), END]).replace(b"070321070321", b"071321070321"), '"071321", which is not a day'),
        (b"".join([*account(), END]).replace(b"000000000330", b"0000000-0330"), "which is not a number"),
        (b"\n".join([*account(), END + b"0"]), "201 bytes"),
        (b"12100000000001".ljust(120), "総合振込"),
        (b"19100000000001".ljust(120), "of kind 91"),
        (b"1,03,0,070322\n2,,070319,070319,2,14,3300,0,NAME", 'Field 9 cannot hold "NAME"'),
        (b"1,001\n2,2025.3.19,,,1,0,9\n1,002\n", "A second account"),
    ],
)
def test_a_broken_or_mistaken_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(Refused) as refused:
        read(content)

    assert cause in str(refused.value.faults[0].problem)


BANKS = {
    "GMO": ("日付,摘要,入金金額,出金金額,残高,メモ", "{on:%Y%m%d},振込,{into},{out},{balance},"),
    "Rakuten": ("取引日,入出金(円),取引後残高(円),入出金内容", "{on:%Y%m%d},{yen},{balance},振込"),
    "Rakuten, older": ("取引日,入出金(円),残高(円),入出金先内容", "{on:%Y%m%d},{yen},{balance},振込"),
    "Japan Post": (
        'お客さま口座情報\n現在高：,"9,670",円\n明細件数：3\n'
        "取引日,入出金明細ＩＤ,受入金額（円）,払出金額（円）,詳細１,詳細２,現在（貸付）高,",
        "{on:%Y%m%d},202503190000001,{into},{out},振込,,{balance},",
    ),
    "MUFG": (
        "日付,摘要,摘要内容,支払い金額,預かり金額,差引残高,メモ,未資金化区分,入払区分",
        '{on.year}/{on.month}/{on.day},振込,,{out},{into},"{balance:,}",,,振替',
    ),
    "SMBC": ("年月日,お引出し,お預入れ,お取り扱い内容,残高,メモ,ラベル", "{on:%Y/%m/%d},{out},{into},振込,{balance},,"),
    "SBI": ("日付,内容,出金金額(円),入金金額(円),残高(円),メモ", "{on:%Y/%m/%d},振込,{out},{into},{balance},組戻"),
    "ANSER": (
        "照会口座,勘定日,（起算日）,出金金額（円）,入金金額（円）,残高（円）,取引区分,摘要",
        "見本支店（002） 普通 7654321,{on:%Y年%m月%d日},2025年01月06日,{out},{into},{balance},{way},振込",
    ),
    "Japan Post, business": ("取引日,入出金区分,取引内容,取引金額,現在（貸付）高", "{on},{post},振込,{size},{balance}"),
    "a day in three columns": (
        "操作日(年),操作日(月),操作日(日),摘要,お支払金額,お預り金額,残高",
        "{on.year},{on.month},{on.day},振込,{out},{into},{balance}",
    ),
    "beside the day of the download": (
        "年,月,日,取引名,取扱日付　年,取扱日付　月,取扱日付　日,金額,取引後残高,摘要,コメント",
        "2025,4,1,{way},{on.year},{on.month},{on.day},{size},{balance},振込,組戻",
    ),
    "a date beats its parts": ("年,月,日,日付,入出金,残高,摘要", "2025,4,1,{on},{yen},{balance},振込"),
    "the better of two days": ("勘定日,取引日,金額,残高,内容", "2025-04-01,{on},{yen},{balance},振込"),
    "令和": ("取引日,入払区分,取引区分,取引金額,残高,摘要", "07{on:%m%d},{code},11,{size:012},{balance},振込"),
    "令和, with its zero lost": ("取引日,入出金,残高,摘要", "7{on:%m%d},{yen},{balance},振込"),
    "a sign and a direction": ("日付,入出金,入出金区分,残高,摘要", "{on},{yen},{way},{balance},振込"),
    "BizSTATION": (
        "1,001,本店,,,普通,0000001,見本",
        "2,{on.year}.{on.month}.{on.day},振込,,{out:0>1},{into:0>1},{balance}",
    ),
}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("bank", BANKS)
def test_each_banks_csv_gives_the_same_lines_whichever_way_it_runs(read, tmp_path, bank, way):
    head, form = BANKS[bank]
    ways = {True: {"way": "入金", "post": "受入", "code": 1}, False: {"way": "出金", "post": "払出", "code": 2}}
    rows = [
        form.format(
            on=on,
            yen=yen,
            balance=balance,
            into=max(yen, 0) or "",
            out=max(-yen, 0) or "",
            size=abs(yen),
            **ways[yen > 0],
        )
        for on, yen, balance in MOVES[::way]
    ]

    [statement], faults = read("\r\n".join([head, *rows, *(["8", "9,2,1"] if bank == "BizSTATION" else [])]))

    assert (moves(statement), faults) == (MOVES, [])
    assert {line.text for line in statement.lines} == {"振込"}
    assert (statement.closing.on, statement.closing.balance_yen) == (NEXT_DAY, 9670)
    assert guess_kind(Source.open(tmp_path / "statement")) == "bank"


def test_the_banks_text_columns_are_joined_and_the_rest_are_named(read):
    [statement], _ = read("日付,入出金,取引区分,摘要,内容,依頼人名,メモ,謎\n20250319,5,訂正,組戻,口座なし,ﾐﾎﾝ,私の,1")

    [line] = statement.lines
    assert (line.text, line.sender, line.is_correction) == ("訂正 組戻 口座なし", "ﾐﾎﾝ", True)
    assert (statement.unread, line.has_no_text_column) == (["メモ", "謎"], False)


def test_each_account_in_a_table_is_a_statement(read):
    statements, _ = read("銀行コード,店番,口座番号,日付,入出金,残高\n9,1,01,20250319,5,5\n9,1,02,20250319,5,70")

    assert [(each.account, each.closing.balance_yen) for each in statements] == [
        ("0009-001-0000001", 5),
        ("0009-001-0000002", 70),
    ]


def test_a_code_that_some_rows_lack_does_not_split_an_account(read):
    [statement], _ = read("銀行コード,店番,口座番号,日付,入出金\n9,,1,20250319,5\n9,1,1,20250319,5")

    assert (statement.account, statement.unread) == ("0009-?-0000001", ["店番"])


def test_an_account_number_that_some_rows_lack_is_not_ours(read):
    [statement], _ = read("口座番号,日付,入出金\n7654321,20250319,5\n,20250319,-5")

    assert (statement.account, statement.unread) == ("", ["口座番号"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("日付,金額,向き\n20250319,5,出", "nothing says which way"),
        ("日付,入出金,取引区分\n20250319,5,出金\n20250319,5,振替", "nothing says which way"),
        ("日付,入金額,お預り金額,出金額\n20250319,5,6,", "both stand for deposit_yen"),
        ("年,取扱日付月,取扱日付日,入出金\n2026,12,30,5", "are missing"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(Refused) as refused:
        read(content)

    assert cause in str(refused.value.faults[0].problem)


def test_a_year_of_two_digits_in_its_own_column_is_not_guessed(read):
    assert "ambiguous" in read("年,月,日,入出金\n07,3,19,5")[1][0]


WITH_COMMAS = """1,03,0,070322,070319,070322,9991,ﾐﾎﾝ,001,ﾎﾝﾃﾝ,000,1,0000000001,ﾐﾎﾝ,1,,00000000010000,
2,,070319,070319,2,14,000000003300,0,,,,,,,0000000001,,,ｿｳｺﾞｳﾌﾘｺﾐ,,
2,,070319,070319,2,,000000000330
2,,070321,070321,1,19,000000003300,0,,,,,,,ﾐﾎﾝ ｲﾁｺﾞｳ,,,ﾃｲｾｲ,,
8,000001,0000000003300,000002,0000000003630,1,00000000009670,0000003,
9,0000000006,00001,
"""


@pytest.mark.parametrize("saved", [str, lambda text: re.sub(r",0+(?=\d)", ",", text).replace(",", "\t")])
def test_a_zengin_statement_reads_alike_with_commas_and_after_a_spreadsheet(read, tmp_path, saved):
    assert read(b"".join([*account(), END])) == read(saved(WITH_COMMAS))
    assert guess_kind(Source.open(tmp_path / "statement")) == "bank"


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("20250320,,,100,800", "The balance is 800 yen, but the lines before it come to 900."),
        ("20250320,,5,100,", "The row is both a deposit and a withdrawal."),
        ("20250318,振込,,,1000", "The row is neither a deposit nor a withdrawal."),
        ("20250320,,,-100,", "The amount is below zero, so it is unclear which way the money went."),
    ],
)
def test_a_row_that_cannot_be_is_a_fault(read, row, fault):
    assert read(f"日付,摘要,入金金額,出金金額,残高\n20250319,繰越,,,1000\n{row}")[1] == [f"3: {fault}"]


def test_a_balance_may_be_given_on_some_rows_only_and_be_above_ten_billion(read):
    [statement], faults = read("日付,入出金,残高\n20250319,5,20000000005\n20250320,-1,\n20250320,-2,20000000002")

    assert (statement.closing.balance_yen, faults) == (20_000_000_002, [])


def test_no_closing_balance_is_guessed_when_a_day_adds_up_both_ways(read):
    [statement], faults = read("日付,入出金,残高\n20250319,-5,5\n20250319,5,10")

    assert (len(statement.lines), statement.closing, faults) == (2, None, [])
