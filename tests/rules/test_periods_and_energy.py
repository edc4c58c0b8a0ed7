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
