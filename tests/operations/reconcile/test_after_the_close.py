import pytest


def test_a_statement_that_comes_after_the_close_reconciles_by_its_own_dates(sent):
    sent.book.close("2025-03")
    at_the_close = sent.book.report("bank-reconciliation", "--as-of", "2025-03-31")

    sent.bank(
        "2025-03-19,-8800,総合振込",
        "2025-03-19,-660,振込手数料",
        "2025-03-21,2200,資金返却",
        "2025-04-02,-110,振込手数料",
        "2025-04-03,7,利息",
    )

    assert sent.open_items("--to", "2025-03") == ["matched_not_posted 2200", "matched_not_posted -660"]
    assert sent.open_items("--to", "2025-04") == ["unmatched 7"]
    assert sent.book.report("bank-reconciliation", "--as-of", "2025-03-31") == at_the_close


def test_a_run_that_is_exported_after_its_month_closed_is_posted_later(treasury):
    treasury.households(A=300)
    treasury.book.close("2025-03")
    treasury.send()
    treasury.bank("2025-03-19,-3300,総合振込")

    assert treasury.open_items("--to", "2025-03") == ["matched_not_posted -3300"]


@pytest.mark.parametrize("closed", [False, True])
def test_a_line_that_the_bank_reverses_next_month_is_an_item_of_its_own_month(sent, closed):
    sent.bank("2025-03-19,-8800,総合振込", "2025-03-31,-660,振込手数料")
    if closed:
        sent.book.close("2025-03")
    sent.bank("2025-04-01,660,訂正")

    # Once March is closed, its journal keeps the fee, which is given back in April.
    assert sent.open_items("--to", "2025-03") == ["reversed_later -660", *["matched_not_posted 660"] * closed]
    assert sent.open_items("--to", "2025-04") == []


def test_the_statement_has_no_first_month(sent):
    assert "--from" in sent.book.run("report", "bank-reconciliation", "--from", "2025-03", refused=True).err
