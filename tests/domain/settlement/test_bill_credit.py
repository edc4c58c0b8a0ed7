"""Chubu's bill credit. 100 kWh earn 800 yen, and the bill account of A is bill-A."""

import pytest

MAY, JUNE, JULY, AUGUST = (f"2024-0{month}-11,2024-0{month + 1}-10" for month in (5, 6, 7, 8))
CREDITS = ("credits", "contract_id bill_account bill_month charge_month amount_yen")
CARRIED = ("carry-forwards", "bill_account charge_month amount_yen")
DUE = ("due", "contract_id due_on amount_yen")


@pytest.fixture
def chubu(book):
    """Charges of 800 yen in billing months July and August."""
    book.contract(plan="chubu-credit")
    book.load("readings", f"A,{JUNE},100", f"A,{JULY},100")
    return book


def test_a_charge_meets_bills_from_the_next_month_oldest_first_and_never_beyond_the_bill(chubu):
    chubu.load("bills", "bill-A,2024-07,9000", "bill-A,2024-08,500", "bill-A,2024-09,700")
    chubu.close("2024-09")

    assert chubu.lines(*CREDITS) == [
        "A bill-A 2024-08 2024-07 500",
        "A bill-A 2024-09 2024-07 300",
        "A bill-A 2024-09 2024-08 400",
    ]
    assert chubu.lines(*CARRIED) == ["bill-A 2024-08 400"]


def test_contracts_on_one_account_take_turns_by_billing_month_then_by_id(book):
    book.contract("A B", "chubu-credit", bill_account="X")
    book.load("readings", f"A,{JUNE},100", f"A,{JULY},100", f"B,{JUNE},100")
    book.load("bills", "X,2024-09,1000")
    book.close("2024-09")

    assert book.lines(*CREDITS) == ["A X 2024-09 2024-07 800", "B X 2024-09 2024-07 200"]


def test_late_money_meets_the_bill_being_closed_in_its_own_months_turn(chubu):
    chubu.load("bills", "bill-A,2024-08,9000", "bill-A,2024-09,100")
    chubu.close("2024-08")
    chubu.load("readings", f"A,{JUNE},110", correct=True)
    chubu.close("2024-09")

    assert chubu.lines(*CREDITS)[1:] == ["A bill-A 2024-09 2024-07 80", "A bill-A 2024-09 2024-08 20"]


def test_a_bill_that_comes_after_its_close_takes_no_credit_and_is_an_exception(chubu):
    chubu.close("2024-08")
    chubu.load("bills", "bill-A,2024-08,9000")
    chubu.close("2024-09")

    assert chubu.report("credits") == []
    assert "2024-08 late_bill" in chubu.lines("exceptions", "month kind")


def test_a_bill_that_shows_another_credit_is_an_exception_until_it_is_corrected(chubu):
    chubu.load("bills", "bill-A,2024-08,9000,,,,,750")
    chubu.close("2024-08")
    assert chubu.lines("credits", "amount_yen") == ["800"]
    assert chubu.lines("exceptions", "kind") == ["credit_differs"]

    chubu.load("bills", "bill-A,2024-08,9000,,,,,800", correct=True)
    chubu.close("2024-09-01")

    assert chubu.report("exceptions") == []


@pytest.mark.parametrize(
    ("bill_yen", "due", "carried"),
    [
        (799, ["A 2024-12-02 1601"], ["2024-09"]),  # 1 yen of June is left; 30 November is a Saturday
        (800, [], ["2024-07", "2024-08", "2024-09"]),
    ],
)
def test_money_of_june_still_carried_after_september_sweeps_all_to_august_into_a_transfer(book, bill_yen, due, carried):
    book.contract(plan="chubu-credit", started_on="2024-05-11")
    book.load("readings", *(f"A,{period},100" for period in (MAY, JUNE, JULY, AUGUST)))
    book.load("bills", f"bill-A,2024-09,{bill_yen}")
    book.close("2024-09")

    assert book.lines(*DUE) == due
    assert book.lines("carry-forwards", "charge_month") == carried


@pytest.mark.parametrize("event", ["bill_account_changed", "bill_shared"])
def test_another_account_takes_the_periods_that_begin_on_or_after_its_day(chubu, event):
    chubu.record("A", event, "2024-06-12", "X")
    chubu.close("2024-08")

    assert sorted(chubu.lines(*CARRIED)) == ["X 2024-08 800", "bill-A 2024-07 800"]


def test_a_share_goes_to_the_named_account_and_no_further_and_can_end(chubu):
    chubu.contract("B", "chubu-credit")
    chubu.load(
        "events", "A,2024-06-11,bill_shared,bill-B", "B,2024-06-11,bill_shared,X", "A,2024-07-11,bill_share_ended"
    )
    chubu.load("bills", "X,2024-08,9000", "bill-B,2024-08,300")
    chubu.close("2024-08")

    assert chubu.lines(*CREDITS) == ["A bill-B 2024-08 2024-07 300"]
    assert chubu.lines(*CARRIED) == ["bill-A 2024-08 800", "bill-B 2024-07 500"]


@pytest.mark.parametrize("plan", ["chubu-waon", "chubu-smart", "chubu-amazon", "todock"])
def test_the_family_share_is_only_for_the_standard_credit(book, plan):
    book.contract(plan=plan)

    assert "do not provide" in book.record("A", "bill_shared", "2024-07-01", "X", refused=True).err


def test_a_closed_account_takes_its_last_credit_and_turns_every_contracts_money_into_a_transfer(chubu):
    chubu.contract("B", "chubu-credit")
    chubu.load("events", "A,2024-06-11,bill_shared,bill-B", "B,2024-08-05,bill_account_closed,bill-B")
    chubu.load("bills", "bill-B,2024-08,300")
    chubu.close("2024-08")

    assert chubu.lines(*DUE) == ["A 2024-10-31 500"]
    assert chubu.lines(*CARRIED) == ["bill-A 2024-08 800"]  # the period that holds the closure goes to its own


@pytest.mark.parametrize(
    ("closed_on", "due_on"),
    [
        ("2024-08-20", "2024-09-30"),  # counted from the end in July
        ("2024-09-20", "2024-12-02"),  # 30 September is not after the month being closed: count from September
    ],
)
def test_a_closed_accounts_transfer_counts_from_an_earlier_end_unless_that_date_has_passed(chubu, closed_on, due_on):
    chubu.load("events", "A,2024-07-11,terminated", f"A,{closed_on},bill_account_closed,bill-A")
    chubu.close("2024-09")

    assert chubu.lines(*DUE) == [f"A {due_on} 800"]


def test_an_ended_contract_whose_account_stays_open_goes_on_being_credited(chubu):
    chubu.record("A", "terminated", "2024-07-11")
    chubu.load("bills", "bill-A,2024-09,9000")
    chubu.close("2024-09")

    assert chubu.lines(*CREDITS) == ["A bill-A 2024-09 2024-07 800"]


def test_a_returned_transfer_is_due_at_the_end_of_the_second_month_after_its_return(chubu):
    chubu.record("A", "bill_account_closed", "2024-07-20", "bill-A")
    chubu.close("2024-07")
    chubu.pay("2024-09-30")
    chubu.record("A", "transfer_returned", "2024-10-02")

    assert chubu.lines(*DUE) == ["A 2025-01-06 800"]  # banks are closed from 31 December to 5 January
