from dataclasses import asdict
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.core.messages import Refused
from domain.payments.runs import Payer
from domain.settlement.decisions import Payee
from formats.bank import zengin_transfers as zengin
from tests.formats.bank.zengin_reader import read_transfers

ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_type": "1", "account_number": "1234567"}
DAY = date(2025, 3, 19)


def a_payee(kana="ミホン イチゴウ", **changes):
    return zengin.payee(kana=kana, **ACCOUNT | changes)


def a_header(**changes):
    details = {"name": "見本電力", "name_kana": "カブシキガイシャ ミホン", "consignor_code": "0000012345"}
    return zengin.header(Payer(**details | ACCOUNT | changes))


@pytest.mark.parametrize(
    ("kana", "spelt"),
    [
        ("ミホン ヴィッキー", "ﾐﾎﾝ ｳﾞｲﾂｷ-"),
        ("ミホン ア\u3099イコ", "ﾐﾎﾝ ｱﾞｲｺ"),
        ("ミホン カ゛ク", "ﾐﾎﾝ ｶﾞｸ"),
        (" みほん　　きょうこ ", "ﾐﾎﾝ ｷﾖｳｺ"),
        ("ﾐﾎﾝ ｼﾞｮｰ", "ﾐﾎﾝ ｼﾞﾖ-"),
        ("ヰヱヲヵヶヮヷ", "ｲｴｵｶｹﾜﾜﾞ"),
        ("ｍｉｈｏｎ−no.２", "MIHON-NO.2"),
        ("ミホン・ポール", "ﾐﾎﾝ.ﾎﾟ-ﾙ"),
        ("株式会社　ミホン", "ｶ)ﾐﾎﾝ"),
        ("ミホン㈲", "ﾐﾎﾝ(ﾕ"),
        ("ミホン カブシキガイシャ キタ エイギョウショ", "ﾐﾎﾝ(ｶ)ｷﾀ(ｴｲ"),
        ("イリョウホウジンシャダン ミホンカイ", "ｲ)ﾐﾎﾝｶｲ"),
        ("一般社団法人ミホン", "ｼﾔ)ﾐﾎﾝ"),
        ("カ）ミホン", "ｶ)ﾐﾎﾝ"),
    ],
)
def test_a_name_is_spelt_whole_in_the_letters_that_banks_take(kana, spelt):
    assert a_payee(kana).name == spelt


@pytest.mark.parametrize(
    "kana", [None, " ", "ミホン 一号", "ミホン&コ", "ﾞミホン", "JOSÉ", "株式会社", "・", "ア" * 30 + "髙"]
)
def test_a_name_with_a_letter_that_cannot_be_written_is_refused_whole(kana):
    assert a_payee(kana) == "bad_name"


def test_a_bank_may_ask_for_a_space_in_place_of_the_middle_dot():
    assert a_payee("ミホン ・ ポール", middle_dot="space").name == "ﾐﾎﾝ ﾎﾟ-ﾙ"


@pytest.mark.parametrize(
    ("kana", "spelt"),
    [
        ("ア" * 31, "ｱ" * 30),
        ("ア" * 28 + "ガア", "ｱ" * 28 + "ｶﾞ"),
        ("ア" * 29 + "ガ", "ｱ" * 29),
        ("ア" * 28 + " ガ", "ｱ" * 28),
    ],
)
def test_a_long_name_is_cut_with_a_warning_and_never_between_a_kana_and_its_mark(kana, spelt):
    assert a_payee(kana).name == spelt
    assert ["cut" in str(warning) for warning in zengin.warnings(a_payee(kana))] == [True]


@pytest.mark.parametrize(
    ("symbol", "number", "given_type", "account"),
    [
        ("10530", "12345671", "1", ("058", "1", "1234567")),
        ("10530", "0012341", None, ("058", "1", "0001234")),
        ("10530", "12345671", "4", ("058", "4", "1234567")),
        ("00120", "0123451", "1", ("019", "2", "0123451")),
        ("058", "1234561", "1", ("058", "1", "1234561")),
    ],
)
def test_a_japan_post_symbol_and_number_become_a_branch_and_an_account(symbol, number, given_type, account):
    found = a_payee(bank_code="9900", branch_code=symbol, account_number=number, account_type=given_type)
    assert (found.branch_code, found.account_type, found.account_number) == account


@pytest.mark.parametrize(
    ("changes", "hindrance"),
    [
        ({"bank_code": None}, "no_account"),
        ({"branch_code": None}, "no_account"),
        ({"account_number": None}, "no_account"),
        ({"account_type": None}, "bad_account"),
        ({"account_type": "3"}, "bad_account"),
        ({"account_number": "12345671"}, "bad_account"),
        ({"account_number": "0000000"}, "bad_account"),
        ({"branch_code": "10530"}, "bad_account"),
        ({"bank_code": "9900", "branch_code": "10530", "account_number": "12345672"}, "bad_account"),
    ],
)
def test_an_account_that_is_missing_or_impossible_is_not_guessed_at(changes, hindrance):
    assert a_payee(**changes) == hindrance


def test_an_unknown_bank_or_branch_warns_and_can_still_be_paid():
    assert zengin.warnings(a_payee()) == []
    assert "Bank 0002 " in str(*zengin.warnings(a_payee(bank_code="0002")))
    assert "Branch 007 " in str(*zengin.warnings(a_payee(bank_code="9900", branch_code="007")))


def test_a_payer_is_refused_with_every_fault():
    with pytest.raises(Refused) as refusal:
        a_header(name_kana="見本", consignor_code="12", account_type="4")
    assert [fault.column for fault in refusal.value.faults] == ["name_kana", "consignor_code", "account_type"]


@pytest.mark.parametrize(("line_ends", "end"), [("crlf", "\r\n"), ("lf", "\n"), ("cr", "\r"), ("none", "")])
def test_every_byte_of_a_file_is_where_the_standard_puts_it(line_ends, end):
    bank = "0001" + "ﾐｽﾞﾎ".ljust(15) + "001" + "ﾄｳｷﾖｳ".ljust(15)
    records = [
        "1210" + "0000012345" + "ｶ)ﾐﾎﾝ".ljust(40) + "0319" + bank + "11234567",
        "2" + bank + "0000" + "11234567" + "ﾐﾎﾝ ｲﾁｺﾞｳ".ljust(30) + "0000003300" + "0" * 21 + "7",
        "8" + "000001" + "000000003300",
        "9",
    ]
    content = zengin.transfer_file(a_header(), DAY, [(a_payee(), 3_300)], line_ends)
    assert content == "".join(record.ljust(120) + end for record in records).encode("cp932")


@pytest.mark.parametrize("amount_yen", [0, -1, 10**10])
def test_an_amount_that_its_field_cannot_hold_is_never_written(amount_yen):
    with pytest.raises(ValueError, match="cannot be of"):
        zengin.transfer_file(a_header(), DAY, [(a_payee(), amount_yen)], "crlf")


def test_a_total_that_the_trailer_cannot_hold_is_refused():
    with pytest.raises(Refused, match="999,999,999,999 yen"):
        zengin.transfer_file(a_header(), DAY, [(a_payee(), 9_999_999_999)] * 101, "crlf")


@settings(derandomize=True, deadline=None, database=None)
@given(
    kana=st.text(st.characters(min_codepoint=ord("ァ"), max_codepoint=ord("ー")), max_size=40),
    amount_yen=st.integers(1, 9_999_999_999),
)
def test_any_name_in_katakana_reads_back(kana, amount_yen):
    payee = a_payee(f"ミ{kana}")
    found = read_transfers(zengin.transfer_file(a_header(), DAY, [(payee, amount_yen)], "none"))
    assert asdict(*found.transfers) | {"email": payee.email} == dict(payee) | {"amount_yen": amount_yen}


def test_a_made_up_file_typed_from_the_standard_is_written_again_byte_for_byte():
    records = [
        f"12100000012345{'ｶ)ﾐﾎﾝ':40}03190001{'ﾐﾎﾝ':15}001{'ﾎﾝﾃﾝ':15}11234567",
        f"20005{'ﾚｲﾀﾞｲ':15}002{'ｴｷﾏｴ':15}000010000042{'ﾐﾎﾝ ｲﾁｺﾞｳ':30}00000040640{'0' * 20}7",
        f"29900{'ﾀﾒｼ':15}018{'ｾﾞﾛｲﾁﾊﾁ':15}000027654321{'ﾕ)ﾐﾎﾝ.NO-2':30}00012000000{'0' * 20}7",
        "8000002000001204064",
        "9",
    ]
    typed = "".join(f"{record:120}\r\n" for record in records).encode("shift_jis")
    found = read_transfers(typed)
    transfers = [(Payee(**row), yen) for row in map(asdict, found.transfers) for yen in [row.pop("amount_yen")]]
    assert zengin.transfer_file(found.header, DAY, transfers, "crlf") == typed
