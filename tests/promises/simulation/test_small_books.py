"""Rules that random business seldom reaches, each on the smallest book that shows it."""

from datetime import date
from random import Random

import pytest

from tests.promises.simulation import sites
from tests.promises.simulation.model.days import days
from tests.promises.simulation.model.facts import SLOTS
from tests.promises.simulation.office import Office
from tests.promises.simulation.steps import Close, Import, InterimClose, Pay, Record, Void


@pytest.fixture
def office(tmp_path):
    return Office(tmp_path / "office", date(2025, 6, 1))


def open_book(office, plan, started_on, readings):
    row = sites.contract(Random(0), 1, plan, date.fromisoformat(started_on))
    row |= {"started_on": started_on, "capacity_kw": "4.5", "bundle": "standard" if plan == "todock" else ""}
    Import("contracts", [row]).in_ledger(office)
    rows = [{"point_id": row["point_id"], "period_start": a, "period_end": b, "kwh": "100"} for a, b in readings]
    Import("readings", rows).in_ledger(office)


def report(office, name, *columns):
    return [tuple(row[column] for column in columns) for row in office.reports([name])[name]]


def test_only_charges_up_to_the_first_february_reading_wait_a_year(office):
    open_book(office, "todock", "2024-01-20", [("2024-01-20", "2024-02-03"), ("2024-02-04", "2024-02-20")])

    Close(date(2024, 2, 1)).in_ledger(office)

    # 20 March is a holiday in both years.
    assert report(office, "charges", "due_on") == [(date(2025, 3, 19),), (date(2024, 3, 19),)]


def test_a_back_dated_plan_change_moves_no_money_before_a_close(office):
    open_book(office, "chubu-credit", "2025-01-10", [("2025-01-10", "2025-02-09")])
    Close(date(2025, 2, 1)).in_ledger(office)
    Record("events", [sites.event("C01", "2025-01-10", "plan_changed", "chubu-amazon")]).in_ledger(office)

    Pay(date(2025, 3, 3)).in_ledger(office)
    assert report(office, "carry-forwards", "amount_yen") == [(800,)]  # 100 × 8

    Close(date(2025, 3, 1)).in_ledger(office)
    Pay(date(2025, 4, 1)).in_ledger(office)
    assert report(office, "payments", "paid_on", "method", "amount_yen") == [(date(2025, 4, 1), "gift_card", 810)]


def meter_one_kwh_a_day(office, first, last):
    """For a contract that is read on the 10th. Returns a way to import a reading that leaves its kWh to these."""
    row = sites.contract(Random(0), 1, "todock", first) | {"started_on": str(first), "reading_day": "10"}
    Import("contracts", [row]).in_ledger(office)
    day = {"point_id": row["point_id"]} | dict.fromkeys(SLOTS, "0") | {"12:00": "1"}
    Import("intervals", [day | {"date": str(each)} for each in days(first, last)]).in_ledger(office)

    def read(first, last):
        step = Import("readings", [{"point_id": row["point_id"], "period_start": first, "period_end": last, "kwh": ""}])
        step.in_ledger(office)
        return step

    return read


def test_days_that_a_voided_reading_had_cut_off_are_not_bought_twice(office):
    read = meter_one_kwh_a_day(office, date(2025, 3, 10), date(2025, 5, 9))
    wrong = read("2025-04-13", "2025-05-09")
    Close(date(2025, 4, 1)).in_ledger(office)

    Void(wrong).in_ledger(office)
    Close(date(2025, 5, 1)).in_ledger(office)

    assert report(office, "charges", "kwh") == [(31,), (30,)]


def test_days_left_between_a_voided_reading_and_the_next_are_bought(office):
    read = meter_one_kwh_a_day(office, date(2025, 3, 10), date(2025, 5, 9))
    wrong = read("2025-03-10", "2025-04-12")
    Close(date(2025, 4, 1)).in_ledger(office)
    Void(wrong).in_ledger(office)
    InterimClose(date(2025, 5, 2)).in_ledger(office)

    read("2025-04-13", "2025-05-09")
    Close(date(2025, 5, 1)).in_ledger(office)

    assert report(office, "charges", "kwh") == [(31,), (3,), (27,)]
