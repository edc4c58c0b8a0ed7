"""Closing, debts, due dates and paying. Under Todock, June (2024-06-11 to 07-10) is due on 2025-03-19."""

import pytest

JUNE = "A,2024-06-11,2024-07-10"
JULY = "A,2024-07-11,2024-08-10"
DUE = ("due", "due_on amount_yen")


def test_a_close_takes_every_open_month_in_order_and_a_second_one_changes_nothing(book):
    book.contract()
    book.load("readings", f"{JUNE},100", f"{JULY},200", "A,2024-08-11,2024-09-10,300")
    book.close("2024-08")
    head = book.head

    assert "already closed" in book.close("2024-07").err
    assert book.head == head
    assert book.lines("balances", "balance_yen", "--as-of", "2024-07-31") == ["1100"]
    assert book.lines("balances", "balance_yen") == ["3300"]


def test_a_month_that_has_not_ended_is_refused(book):
    book.contract()

    assert "has not ended" in book.run("close", "2099-01", refused=True).err


def test_an_interim_close_books_up_to_its_day_and_credits_no_bill(book):
    book.contract(plan="chubu-credit")
    book.load("readings", f"{JUNE},100", f"{JULY},50")
    book.load("bills", "bill-A,2024-08,9000")
    book.record("A", "set_off", "2024-08-12", 100)
    book.close("2024-08-10")
    assert book.lines("balances", "earned_yen deducted_yen credited_yen") == ["800 0 0"]

    book.close("2024-08-12")
    assert book.lines("balances", "earned_yen deducted_yen credited_yen") == ["1200 100 0"]

    book.close("2024-08")
    assert book.lines("balances", "earned_yen deducted_yen credited_yen") == ["1200 100 700"]


@pytest.mark.parametrize(
    ("until", "due_on"), [("2024-09", "2024-10-31"), ("2024-10-30", "2024-10-31"), ("2024-10", "2025-04-30")]
)
def test_late_money_keeps_its_date_only_if_that_is_after_the_close_that_books_it(book, until, due_on):
    book.contract(plan="idemitsu-tocho")
    book.close("2024-08" if until == "2024-09" else "2024-09")
    book.load("readings", f"{JUNE},100")
    book.close(until)

    assert book.lines(*DUE) == [f"{due_on} 1100"]
    assert book.lines("charges", "due_on") == ["2024-10-31"]


def test_the_date_for_ended_contracts_competes_for_late_money_only_while_it_is_ahead(book):
    book.contract(plan="idemitsu-tocho")
    book.record("A", "terminated", "2024-07-10")
    book.load("readings", f"{JUNE},100")
    for month, kwh in [("2024-07", 110), ("2024-08", 130)]:
        book.close(month)
        book.load("readings", f"{JUNE},{kwh}", correct=True)
    book.close("2024-09")

    assert book.lines(*DUE) == ["2024-09-30 1210", "2024-10-31 220"]  # the second month after July; the regular date


def test_an_ended_contract_is_due_on_the_earlier_of_its_two_dates_even_if_the_end_lies_ahead(book):
    book.contract("A B", "idemitsu-tocho")
    book.load("readings", f"{JUNE},100", "B,2024-06-11,2024-07-10,100")
    book.close("2024-07")
    book.load("events", "A,2024-07-31,terminated", "B,2024-09-01,terminated")
    book.pay("2024-09-30")

    assert book.lines("payments", "contract_id amount_yen") == ["A 1100"]
    assert book.lines("charges", "due_on") == ["2024-09-30", "2024-10-31"]  # B's own date would be 2 December


@pytest.mark.parametrize(
    ("started_on", "read_until", "due_on"),
    [
        ("2024-11-11", None, "2025-03-19"),  # exactly three months to the reading day
        ("2024-11-12", None, "2026-03-19"),
        ("2024-11-12", "2025-02-11", "2025-03-19"),  # the meter was in fact read on the 12th
        ("2024-11-11", "2025-02-09", "2026-03-19"),
    ],
)
def test_todocks_first_charges_wait_a_year_if_february_comes_within_three_months(book, started_on, read_until, due_on):
    book.contract(started_on=started_on)
    book.load("readings", f"A,{started_on},2024-12-10,100")
    book.close("2024-12")
    if read_until:
        book.load("readings", f"A,2025-01-11,{read_until},0")
    book.close("2025-01")

    assert book.lines(*DUE) == [f"{due_on} 1100"]


def test_an_ended_todock_contract_is_paid_on_the_first_payment_date_after_its_end(book):
    book.contract(started_on="2025-01-11")
    book.record("A", "terminated", "2025-03-11")
    book.load("readings", "A,2025-01-11,2025-02-10,100", "A,2025-02-11,2025-03-10,100")
    book.close("2025-03")

    assert book.lines("charges", "month due_on") == ["2025-02 2025-03-19", "2025-03 2025-03-19"]


def test_a_gift_card_is_due_a_week_after_the_reading_holiday_or_not_and_late_money_keeps_that_date(book):
    book.contract(plan="chubu-amazon")
    book.load("readings", "A,2024-06-11,2024-07-07,100")
    book.close("2024-07-08")
    book.pay("2024-07-16")
    book.load("readings", "A,2024-06-11,2024-07-07,110", correct=True)
    book.close("2024-08")

    assert book.lines("payments", "method amount_yen") == ["gift_card 810"]
    assert book.lines(*DUE) == ["2024-07-15 81"]  # Marine Day


def test_a_downward_adjustment_takes_its_own_periods_money_and_a_set_off_the_oldest(book):
    book.contract(plan="chubu-credit")
    book.load("readings", f"{JUNE},100", f"{JULY},100")
    book.close("2024-08")
    book.load("readings", f"{JULY},50", correct=True)
    book.record("A", "offset", "2024-09-05", 300)
    book.close("2024-09-05")

    assert book.lines("carry-forwards", "charge_month amount_yen") == ["2024-07 500", "2024-08 400"]


def test_a_todock_breach_zeroes_the_price_and_what_was_paid_for_later_days_is_a_refund_due(book):
    book.contract(started_on="2024-11-11")
    book.load("readings", "A,2024-11-11,2024-12-10,300")
    book.close("2025-02")
    book.pay("2025-03-19")
    book.record("A", "breach", "2024-11-21")
    book.close("2025-03")

    assert book.lines("charges", "kwh amount_yen") == ["300 1100"]  # 10 days × 10 × 11
    assert book.lines("refunds", "amount_yen") == ["2200"]


def test_the_paper_fee_is_taken_once_a_billing_month_even_from_0_yen_and_a_shortfall_is_carried_on(book):
    book.contract(plan="idemitsu-tocho", paper_statement="yes")
    book.load("readings", f"{JUNE},0", "A,2024-07-11,2024-07-20,10", "A,2024-07-21,2024-08-10,100")
    book.record("A", "paper_statement_changed", "2024-08-10", "no")
    book.close("2024-07")
    assert book.lines("refunds", "amount_yen") == ["40"]  # 150 − 110

    book.close("2024-08")

    assert book.lines(*DUE) == ["2024-10-31 1060"]  # no fee for August: the period's last day decides


def test_a_cost_passed_on_is_never_netted_without_a_set_off(book):
    book.contract()
    book.load("readings", f"{JUNE},300")
    book.load("events", "A,2024-07-01,cost_charged,2000,works", "A,2024-08-01,set_off,1500,works")
    book.close("2024-07")
    assert book.lines(*DUE) == ["2025-03-19 3300"]

    book.close("2024-08")

    assert book.lines(*DUE) == ["2025-03-19 1800"]
    costs = [row for row in book.report("journal") if row["account"] == "costs_receivable"]
    assert sum(int(row["debit_yen"]) - int(row["credit_yen"]) for row in costs) == 500
    assert "500 yen" in book.record("A", "cost_paid", "2024-09-01", 501, refused=True).err


def test_a_run_pays_all_that_is_due_in_one_sum_and_skips_a_contract_on_hold(book):
    book.contract(plan="idemitsu-tocho")
    book.load("readings", f"{JUNE},100", f"{JULY},100")
    book.load("events", "A,2024-10-31,payment_held", "A,2024-11-05,payment_released")
    book.close("2024-08")
    for day in ("2024-10-30", "2024-10-31", "2024-11-05", "2024-11-06"):
        book.pay(day)

    assert book.lines("payments", "paid_on method amount_yen status") == ["2024-11-05 transfer 2200 paid"]


def test_a_run_needs_a_day_on_which_banks_open(book):
    book.contract()
    for day in ("2024-12-31", "2025-01-03", "2025-01-04", "2025-05-06", "2024-05-06"):
        assert "Banks are closed" in book.run("pay", "record", day, refused=True).err
    book.pay("2024-05-07")


@pytest.fixture
def returned(book):
    """An Idemitsu contract whose 1,100 yen, due on 2024-10-31, came back."""
    book.contract(plan="idemitsu-tocho")
    book.load("readings", f"{JUNE},100")
    book.close("2024-07")
    book.pay("2024-10-31")
    book.record("A", "transfer_returned", "2024-11-05")
    return book


def test_a_returned_transfer_is_at_once_due_again_on_the_next_payment_date(returned):
    assert returned.lines(*DUE) == ["2025-04-30 1100"]
    assert returned.lines("charges", "due_on") == ["2024-10-31"]
    assert returned.lines("payments", "status") == ["returned"]
    assert returned.lines("balances", "paid_yen balance_yen") == ["0 1100"]
    assert "already come back" in returned.record("A", "transfer_returned", "2024-11-06", refused=True).err


def test_after_three_months_of_failed_transfers_idemitsu_may_end_and_all_money_is_forfeited(returned):
    returned.record("A", "terminated", "2025-01-30", "unpayable", refused=True)
    returned.record("A", "terminated", "2025-01-31", "unpayable")
    returned.pay("2025-04-30")
    returned.close("2025-01")
    assert returned.lines("balances", "paid_yen forfeited_yen balance_yen") == ["0 1100 0"]

    returned.load("readings", f"{JULY},10")
    returned.close("2025-02")

    assert returned.lines("balances", "forfeited_yen balance_yen") == ["1210 0"]


@pytest.mark.parametrize("plan", ["idemitsu-tocho", "todock", "chubu-credit"])
def test_no_contract_is_unpayable_on_other_plans_or_without_a_missed_payment(book, plan):
    book.contract(plan=plan)

    assert "Nothing was recorded" in book.record("A", "terminated", "2025-06-30", "unpayable", refused=True).err
