"""Periods, energy, and changes inside a period. June is 2024-06-11 to 07-10: 30 days, billing month 2024-07."""

import pytest

JUNE = "A,2024-06-11,2024-07-10"


@pytest.mark.parametrize(
    ("plan", "read", "expected"),
    [
        ("todock", "100.9", "100 1100 100 2025-03-19"),  # kWh down; 100 × 11; 20 March is a holiday, so earlier
        ("idemitsu-tocho", "100.5", "101 1111 101 2024-10-31"),  # half up; 101 × (9.5 + 1.5)
        ("chubu-credit", "100.5", "101 808 73 -"),  # 101 × 8; tax 73.45 down; a bill credit has no date
        ("chubu-waon", "100.4", "100 700 63 -"),  # 100 × 7; tax 63.6 down
        ("chubu-amazon", "333", "333 2698 245 2024-07-18"),  # 333 × 8.1 = 2,697.3 up; 7 days after the reading
    ],
)
def test_each_plan_rounds_energy_and_yen_once_and_includes_tax(book, plan, read, expected):
    book.contract(plan=plan)
    book.load("readings", f"{JUNE},{read}")
    book.close("2024-07")

    assert book.lines("charges", "month kwh amount_yen tax_yen due_on") == [f"2024-07 {expected}"]


def test_todocks_set_rate_rounds_half_a_yen_up(book):
    book.contract(bundle="set")
    book.load("readings", f"{JUNE},301.9")
    book.close("2024-07")

    assert book.lines("charges", "kwh amount_yen") == ["301 4064"]  # 301 × 13.5 = 4,063.5


def test_half_hours_are_cut_at_the_start_and_the_end_so_a_month_can_hold_two_periods(book):
    book.contract(started_on="2024-07-05")
    book.record("A", "terminated", "2024-07-21")
    book.half_hours("A", dict.fromkeys(book.days("2024-07-01", "2024-07-31"), 10))
    book.close("2024-08")

    assert book.lines("charges", "month period_start period_end kwh") == [
        "2024-07 2024-07-05 2024-07-10 60",
        "2024-07 2024-07-11 2024-07-20 100",
    ]


def test_a_reading_wholly_outside_a_contract_is_not_that_contracts(book):
    book.contract()
    book.record("A", "terminated", "2024-07-11")
    book.load("readings", "A,2024-05-11,2024-06-10,50", f"{JUNE},100", "A,2024-07-11,2024-08-10,70")
    book.close("2024-08")

    assert book.lines("charges", "month kwh") == ["2024-07 100"]
    assert book.report("exceptions") == []


def test_the_total_is_the_readings_or_if_that_is_blank_the_sum_of_the_half_hours(book):
    book.contract("A B")
    book.load("readings", f"{JUNE},100", "B,2024-06-11,2024-07-10")
    for id in "AB":
        book.half_hours(id, dict.fromkeys(book.days("2024-06-11", "2024-07-10"), "1.55"))
    book.close("2024-07")

    assert book.lines("charges", "kwh") == ["100", "46"]  # 30 × 1.55 = 46.5, rounded down once


def test_a_period_with_data_has_a_charge_even_of_0_yen(book):
    book.contract()
    book.load("readings", f"{JUNE},0")
    book.close("2024-07")

    assert book.lines("charges", "kwh amount_yen") == ["0 0"]
    assert book.report("due") == book.report("exceptions") == []


def test_missing_half_hours_count_as_zero_and_are_paid_when_they_come(book):
    book.contract()
    book.half_hours("A", dict.fromkeys(book.days("2024-06-11", "2024-07-09"), 10))
    book.close("2024-07")
    assert book.lines("charges", "amount_yen") == ["3190"]  # 29 days × 10 × 11
    assert book.lines("exceptions", "month kind") == ["2024-07 missing_half_hours"]

    book.half_hours("A", {"2024-07-10": 10})
    book.close("2024-08-01")

    assert book.lines("charges", "month amount_yen") == ["2024-07 3300"]
    assert book.report("exceptions") == []


def test_an_implausible_total_is_booked_and_is_an_exception(book):
    book.contract()
    book.load("readings", f"{JUNE},4000")  # 5 kW at full power for 30 days is 3,600 kWh
    book.close("2024-07")

    assert book.lines("charges", "amount_yen") == ["44000"]
    assert book.lines("exceptions", "kind") == ["implausible"]


def test_half_hours_share_the_readings_total_by_each_days_energy(book):
    book.contract()
    book.load("readings", f"{JUNE},100")
    book.half_hours("A", dict.fromkeys(book.days("2024-06-11", "2024-07-10"), 0) | {"2024-06-25": 3, "2024-06-26": 1})
    book.record("A", "bundle_changed", "2024-06-26", "triple")
    book.close("2024-07")

    assert book.lines("charges", "amount_yen estimate") == ["1200 false"]  # 75 × 11 + 25 × 15


def test_an_even_split_leaves_out_the_days_from_suspended_to_the_day_before_resumed(book):
    book.contract()
    book.load("readings", f"{JUNE},200")
    book.load("events", "A,2024-06-16,suspended", "A,2024-06-26,resumed", "A,2024-06-26,bundle_changed,triple")
    book.close("2024-07")

    assert book.lines("charges", "kwh amount_yen") == ["200 2800"]  # 5 and 15 days: 50 × 11 + 150 × 15


def test_energy_metered_on_a_suspended_day_is_not_bought(book):
    book.contract()
    book.half_hours("A", dict.fromkeys(book.days("2024-06-11", "2024-07-10"), 10))
    book.load("events", "A,2024-06-16,suspended", "A,2024-06-26,resumed")
    book.close("2024-07")

    assert book.lines("charges", "kwh amount_yen") == ["200 2200"]


def test_a_period_wholly_under_suspension_is_booked_at_0_kwh_and_its_energy_is_an_exception(book):
    book.contract()
    book.load("readings", f"{JUNE},30")
    book.record("A", "suspended", "2024-06-11")
    book.close("2024-07")

    assert book.lines("charges", "kwh amount_yen") == ["0 0"]
    assert book.lines("exceptions", "kind") == ["energy_while_suspended"]


@pytest.mark.parametrize(
    ("plan", "kwh"),
    [("todock", "100"), ("idemitsu-tocho", "110"), ("chubu-credit", "100"), ("chubu-amazon", "100")],
)
def test_days_before_the_start_and_after_the_end_are_not_bought_and_the_plan_says_if_the_end_date_is(book, plan, kwh):
    book.contract(plan=plan, started_on="2024-06-21")
    book.record("A", "terminated", "2024-07-01")
    book.load("readings", f"{JUNE},300")  # 10 a day, from 06-21 to 06-30 or 07-01
    book.close("2024-07")

    assert book.lines("charges", "kwh") == [kwh]


def test_a_contract_older_than_its_plans_known_terms_is_settled_from_a_stated_day(book):
    assert "settled_from" in book.contract(started_on="2020-01-11", refused=True).err

    book.contract(started_on="2020-01-11", settled_from="2024-06-21")
    book.load("readings", "A,2024-05-11,2024-06-10,50", f"{JUNE},300")
    book.close("2024-07")

    assert book.lines("charges", "month kwh") == ["2024-07 200"]  # 20 of 30 days
    assert book.report("exceptions") == []


def test_a_reading_of_several_months_with_no_total_sums_all_of_its_half_hours(book):
    book.contract(started_on="2024-04-11")
    book.load("readings", "A,2024-04-11,2024-07-10,")
    book.half_hours("A", dict.fromkeys(book.days("2024-04-11", "2024-07-10"), 10))
    book.close("2024-07")

    assert book.lines("charges", "kwh amount_yen") == ["910 10010"]  # 91 days × 10 kWh × 11 yen
    assert book.report("exceptions") == []
