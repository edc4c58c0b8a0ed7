from collections import Counter

from domain.core.days import Month
from operations.demo.book import Book


def rows(book, month, name):
    return next(list(file.rows) for file in book.files(Month(month)) if name in file.name)


def test_the_seed_alone_decides_the_figures():
    def readings(seed):
        return rows(Book(30, months=1, seed=seed), "2024-04", "readings")

    assert readings(1) == readings(1) != readings(2)


def test_twenty_contracts_hold_all_eight_plans():
    assert len({each.plan for each in Book(20, months=1).households()}) == 8


def test_the_shares_of_half_hourly_contracts_and_corrections_are_as_asked():
    book = Book(2_000, months=2, half_hourly_percent=10, corrected_percent=5)

    assert Counter(each.half_hourly for each in book.households())[True] == 200
    assert 60 < len(rows(book, "2024-05", "corrections")) < 120  # 5% of 1,800 is 90


def test_panels_export_more_in_may_than_in_january():
    def total_kwh(month):
        return sum(float(row["kwh"]) for row in rows(Book(50, months=12), month, "readings"))

    assert total_kwh("2024-05") > 1.5 * total_kwh("2025-01")


def test_bill_accounts_are_numbers_of_their_own():
    billed = [each for each in Book(2_000, months=1).households() if each.bill_account]

    assert len({each.bill_account for each in billed}) == len(billed) > 0
    assert all(each.bill_account.isdecimal() for each in billed)
    assert sorted(billed, key=lambda each: each.bill_account) != billed
