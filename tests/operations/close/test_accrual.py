"""`close --accrue`, and a close in many batches."""

import pytest

from domain.core import streams
from operations.ledger.ledger import Ledger
from projections.books.books import Books

JUNE = "2024-06-11,2024-07-10"


def accrued(book, month, *options):
    rows = book.run("close", month, "--accrue", *options, "--format", "csv").rows
    return {row["plan"]: (int(row["accrued_yen"]), int(row["not_accrued"])) for row in rows if row["month"] == month}


def accruals(book):
    lines = book.lines("journal", "posted_on kind account debit_yen credit_yen")
    return [line for line in lines if " accrual " in line]


@pytest.fixture
def read(book):
    """10 kWh a day at 11 yen. July has 21 days that are not read yet."""
    book.contract("A")
    book.load("readings", f"A,{JUNE},300")
    return book


def test_unread_days_are_accrued_at_the_daily_rate_and_reversed_the_next_day(read):
    read.close("2024-06")

    assert accrued(read, "2024-07") == {"todock": (2_310, 0)}  # 21 × 10 × 11
    assert accruals(read) == [
        "2024-07-31 accrual purchases 2100 0",
        "2024-07-31 accrual input_tax 210 0",
        "2024-07-31 accrual accrued_purchases 0 2310",
        "2024-08-01 accrual purchases 0 2100",
        "2024-08-01 accrual input_tax 0 210",
        "2024-08-01 accrual accrued_purchases 2310 0",
    ]
    assert "accrued_purchases -2310" in read.lines("trial-balance", "account closing_yen", "--as-of", "2024-07-31")
    assert read.lines("balances", "balance_yen", "--as-of", "2024-07-31") == ["3300"]
    read.run("verify")


def test_a_new_contracts_daily_rate_is_that_of_its_first_reading(read):
    assert accrued(read, "2024-06") == {"todock": (2_200, 0)}  # 20 × 10 × 11


def test_days_with_half_hours_are_accrued_from_them(read):
    read.half_hours("A", dict.fromkeys(read.days("2024-07-11", "2024-07-30"), 2))

    assert accrued(read, "2024-07") == {"todock": (550, 0)}  # (20 × 2 + 1 × 10) × 11


@pytest.mark.parametrize(
    ("event", "amount_yen"),
    [
        (["suspended", "2024-07-21"], 1_100),  # 10 days
        (["terminated", "2024-08-01"], 2_310),
        (["price_changed", "2024-07-21", "20"], 3_300),  # 100 × 11 + 110 × 20
    ],
)
def test_the_accrual_follows_the_contracts_own_days_and_prices(read, event, amount_yen):
    read.record("A", *event)

    assert accrued(read, "2024-07") == {"todock": (amount_yen, 0)}


def test_a_period_whose_reading_is_late_is_accrued_too(read):
    assert accrued(read, "2024-08") == {"todock": (5_720, 0)}  # 52 days from 11 July


def test_a_price_that_needs_next_months_bill_is_the_latest_average(book):
    book.contract("S", "chubu-smart")
    book.load("readings", f"S,{JUNE},300")
    book.load("bills", "bill-S,2024-07,9000,スマートライフプラン,100,100,100")  # 1,200 + 800 + 700: 9 yen a kWh

    assert accrued(book, "2024-07") == {"chubu-smart": (1_890, 0)}  # 210 × 9


def test_a_contract_with_nothing_to_go_by_is_counted_and_not_guessed(book):
    book.contract("A")

    assert accrued(book, "2024-06") == {"todock": (0, 1)}
    assert accruals(book) == []


def test_a_dry_run_and_two_jobs_give_the_same_accrual_and_a_repeat_adds_none(read):
    head = read.head
    assert accrued(read, "2024-07", "--dry-run") == {"todock": (2_310, 0)}
    assert read.head == head
    assert accrued(read, "2024-07", "--jobs", "2") == {"todock": (2_310, 0)}
    head = read.head
    read.run("close", "2024-07", "--accrue")
    assert read.head == head


def test_an_interim_close_cannot_accrue(read):
    assert "month's end" in read.run("close", "2024-07-20", "--accrue", refused=True).err


def test_a_close_in_many_batches_copies_each_years_holidays_once_and_accrues_once_a_plan(book, database, monkeypatch):
    ids = [f"A{number}" for number in range(8)]
    book.contract(" ".join(ids))
    book.load("readings", *(f"{id},{JUNE},300" for id in ids))
    book.close("2024-06")
    monkeypatch.setattr(Books.contract_ids, "__defaults__", (1,))

    assert accrued(book, "2024-07") == {"todock": (8 * 2_310, 0)}
    with Ledger.at(database, "tester").reading() as books:
        assert len(list(books.contract_ids())) == 8
        years = [entry.event.year for entry in books.store.stream(streams.CALENDAR)]
        entries_yen = [entry.event.yen for entry in books.store.stream(streams.ENTRIES)]
    assert 2025 in years
    assert len(years) == len(set(years))
    assert entries_yen == [18_480, -18_480]
