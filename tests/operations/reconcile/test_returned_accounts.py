import pytest

from formats import cells


def test_an_account_is_confirmed_in_japanese_too(sent):
    sent.bank("2025-03-19,-8800,総合振込", "2025-03-21,2200,資金返却")
    sent.book.run("record", "C", "口座確認", "2025-03-24")

    sent.book.run("pay", "prepare", "2026-03-19")

    assert sorted(sent.statuses) == ["A paid", "B paid", "C prepared", "C returned"]


@pytest.mark.parametrize("written", ["10530", "10530-2", "10530 2", "１０５３０－２", "10530ー2", "10530.0"])
def test_a_postal_symbol_loses_its_lone_digit(written):
    assert cells.branch_code(written) == "10530"
