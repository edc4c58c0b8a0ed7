"""Faults that other billing systems have had in periods, prices and corrections.

Unless a test says otherwise, the contract is Todock's, at 11 yen/kWh. June is its period from 2024-06-11 to 07-10:
30 days, billing month 2024-07, due on 2025-03-19.
"""

import pytest

JUNE = "A,2024-06-11,2024-07-10"
DUE = ("due", "due_on amount_yen")


def test_half_hours_are_cut_at_the_reading_day_or_a_short_months_last_day(book):
    book.contract(started_on="2025-01-31", reading_day=31)
    book.half_hours("A", dict.fromkeys(book.days("2025-01-31", "2025-04-29"), 10))
    book.close("2025-04")

    assert book.lines("charges", "month period_start period_end amount_yen") == [
        "2025-02 2025-01-31 2025-02-27 3080",  # 28 days × 10 × 11
        "2025-03 2025-02-28 2025-03-30 3410",
        "2025-04 2025-03-31 2025-04-29 3300",
    ]


def test_old_data_that_comes_late_is_paid_on_the_next_payment_date(book):
    book.contract()
    book.load("readings", f"{JUNE},100")
    book.close("2025-02")
    book.pay("2025-03-19")
    book.close("2025-08")
    book.load("readings", f"{JUNE},150", correct=True)
    book.close("2025-09")

    assert book.lines("charges", "amount_yen due_on") == ["1650 2025-03-19"]
    assert book.lines(*DUE) == ["2026-03-19 550"]


def test_pricing_a_period_again_does_not_take_its_paper_fee_again(book):
    book.contract(plan="idemitsu-tocho", paper_statement="yes")
    for month, kwh in [("2024-07", 100), ("2024-08", 120), ("2024-09", 90)]:
        book.load("readings", f"{JUNE},{kwh}", correct=True)
        book.close(month)

    assert book.lines("balances", "earned_yen deducted_yen balance_yen") == ["990 150 840"]


def test_tax_is_that_of_the_periods_whole_amount_not_the_sum_of_its_bookings(book):
    book.contract(plan="idemitsu-tocho", started_on="2024-10-11")
    book.load("readings", "A,2024-10-11,2024-11-10,106")
    book.close("2024-11")
    assert book.lines("charges", "amount_yen tax_yen") == ["1007 91"]

    book.load("readings", "A,2024-10-11,2024-11-10,107", correct=True)
    book.close("2024-12")

    assert book.lines("charges", "amount_yen tax_yen") == ["1016 92"]
    assert sum(int(row["debit_yen"]) for row in book.report("journal") if "tax" in row["account"]) == 92


def test_an_even_split_rounds_the_running_share_half_up_and_is_an_estimate(book):
    book.contract()
    book.load("readings", f"{JUNE},245")
    book.record("A", "bundle_changed", "2024-06-26", "triple")
    book.close("2024-07")

    assert book.lines("charges", "amount_yen estimate") == ["3183 true"]  # 122.5 → 123 × 11 + 122 × 15


def test_an_unread_meter_is_not_taken_for_no_export_when_supply_pauses(book):
    book.contract()
    book.record("A", "suspended", "2024-06-21")
    book.close("2024-07")
    assert book.report("charges") == []
    assert book.lines("exceptions", "month kind") == ["2024-07 missing_data"]

    book.load("readings", f"{JUNE},300")
    book.close("2024-08")

    assert book.lines("charges", "month kwh amount_yen") == ["2024-07 300 3300"]  # all of it flowed before 06-21
    assert "2024-07" not in book.lines("exceptions", "month")


def test_an_overpayment_is_taken_from_later_charges_and_the_rest_is_a_refund_that_outlives_the_contract(book):
    book.contract()
    book.load("readings", f"{JUNE},500")
    book.close("2025-02")
    book.pay("2025-03-19")
    book.load("readings", f"{JUNE},50", "A,2025-02-11,2025-03-10,200", "A,2025-03-11,2025-04-10,100", correct=True)
    book.record("A", "terminated", "2025-04-11")
    book.close("2025-03")
    assert book.lines("refunds", "amount_yen") == ["2750"]  # 4,950 − 2,200
    book.close("2025-04")
    assert (book.lines("refunds", "amount_yen"), book.report("due")) == (["1650"], [])

    book.record("A", "refund_received", "2025-05-20", 1650)

    assert book.report("refunds") == []
    assert book.lines("balances", "refunded_yen balance_yen") == ["1650 0"]


@pytest.mark.parametrize("layout", ["times", "slots"])
def test_shin_prices_each_half_hour_by_its_starting_time(book, layout):
    book.contract(plan="shin-dynamic")
    days, slots = book.days("2024-06-11", "2024-07-10"), range(1, 49)
    kwh = {(days[0], 1): "1", (days[-1], 48): "2"}
    if layout == "slots":
        book.load("intervals", *(f"A,{day},{n},{kwh.get((day, n), 0)}" for day in days for n in slots))
    else:
        times = ",".join(f"{hour:02}:{minute}" for hour in range(24) for minute in ("00", "30"))
        lines = (",".join(["A", day, *(kwh.get((day, n), "0") for n in slots)]) for day in days)
        book.load("intervals", *lines, header=f"point_id,date,{times}")
    book.load("jepx", *(f"{day},{n},{ {1: 10, 48: 20}.get(n, 5) }" for day in days for n in slots))
    book.close("2024-07")

    assert book.lines("charges", "kwh amount_yen") == ["3 40"]  # (10 + 40) × 0.8
