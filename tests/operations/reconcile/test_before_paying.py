"""What the bank's statement tells someone who is about to pay."""

import pytest

PAYER = "name,name_kana,consignor_code,bank_code,branch_code,account_type,account_number"


@pytest.mark.parametrize(("yen", "warns"), [(-3300, True), (3300, False)])
def test_a_run_is_prepared_with_a_warning_while_a_withdrawal_is_unmatched(treasury, book, yen, warns):
    treasury.households(A=300)
    book.load("payer", "見本電力,ミホンデンリヨク,1234567890,0001,001,1,7654321", header=PAYER)
    treasury.bank(f"2025-03-19,{yen},総合振込")

    result = book.run("pay", "prepare", "2025-03-21")

    assert ("not matched: 1, for 3,300 yen" in result.out + result.err) == warns
