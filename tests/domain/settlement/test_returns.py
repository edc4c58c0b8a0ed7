"""Which transfer came back, and what follows."""

import pytest

from tests.operations.pay.office import Office


@pytest.fixture
def twice(book):
    """3,300 yen paid in two transfers."""
    book.contract()
    book.load("readings", "A,2024-06-11,2024-07-10,300")
    book.close("2025-02")
    book.load("payments", "A,2025-03-19,2200", "A,2025-03-21,1100")
    return book


def statuses(book):
    return book.lines("payments", "amount_yen status")


def test_an_earlier_transfer_that_is_named_is_the_one_that_came_back(twice):
    said = twice.record("A", "transfer_returned", "2025-03-25", "2025-03-19").err

    assert statuses(twice) == ["2200 returned", "1100 paid"]
    assert twice.lines("due", "amount_yen") == ["2200"]
    assert "could be" not in said


def test_an_unnamed_return_is_of_the_latest_and_says_what_else_it_could_be(twice):
    said = twice.record("A", "transfer_returned", "2025-03-25").err
    assert statuses(twice) == ["2200 paid", "1100 returned"]
    assert "could be 2025-03-19 (2,200 yen)" in said

    twice.record("A", "transfer_returned", "2025-03-25", "2025-03-19", "--correct", "the other one")

    assert statuses(twice) == ["2200 returned", "1100 paid"]


def test_a_day_with_no_transfer_is_refused_with_those_that_could_be_meant(twice):
    said = twice.record("A", "transfer_returned", "2025-03-25", "2025-03-20", refused=True).err

    assert "2025-03-19 (2,200 yen), 2025-03-21 (1,100 yen)" in said


def test_an_account_stays_blocked_while_any_return_from_it_stands(twice):
    twice.record("A", "transfer_returned", "2025-03-24")
    mistake = twice.position(twice.record("A", "transfer_returned", "2025-03-25", "2025-03-19"))
    twice.run("void", mistake, "--reason", "it arrived")

    twice.close("2026-02")
    office = Office(twice)
    office.payer()

    said = twice.kaitori("pay", "prepare", "2026-03-19")

    assert "came back" in said.out + said.err
    assert statuses(twice) == ["2200 paid", "1100 returned"]


@pytest.mark.parametrize("paid_on", ["2025-03-21", "2025-03-26"])
def test_a_return_clears_the_debt_that_withdrawing_one_made_with_no_close(twice, paid_on):
    returned = twice.position(twice.record("A", "transfer_returned", "2025-03-24"))
    twice.load("payments", "A,2025-03-26,1100")
    twice.run("void", returned, "--reason", "it arrived")
    assert twice.lines("refunds", "amount_yen") == ["1100"]

    twice.record("A", "transfer_returned", "2025-03-28", paid_on)

    assert twice.report("refunds") == twice.report("due") == []
