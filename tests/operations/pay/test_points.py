"""`chubu-waon` gives 2 points a kWh."""

from hashlib import sha256
from pathlib import Path

import pytest

JULY, AUGUST, SEPTEMBER = "2024-06-11,2024-07-10", "2024-07-11,2024-08-10", "2024-08-11,2024-09-10"
FIGURES = "month earned_points ordered_points delivered_points lapsed_points to_order_points"


@pytest.fixture
def waon(book):
    """A has earned 200 points for 2024-07."""
    book.contract("A", "chubu-waon")
    book.load("readings", f"A,{JULY},100")
    book.close("2024-07")
    return book


def order(book, *options):
    """The lines of the file that an order writes, or None if it writes none."""
    (file := Path("order.csv")).unlink(missing_ok=True)
    book.run("points", "order", "--out", file, *options)
    return file.read_text(encoding="utf-8-sig").splitlines()[1:] if file.exists() else None


def test_points_are_ordered_once_and_then_delivered(any_database, waon):
    waon.contract("B", "chubu-waon")
    waon.contract("C", "chubu-credit")
    waon.load("readings", f"A,{AUGUST},50", f"B,{JULY},30", f"C,{JULY},30")
    waon.close("2024-08")

    assert order(waon) == ["1,A,bill-A,300", "1,B,bill-B,60"]
    assert waon.lines("points", FIGURES, "--contract", "B") == ["2024-07 60 60 0 0 0"]
    content, head = Path("order.csv").read_bytes(), waon.head
    assert "no points to order" in waon.run("points", "order", "--out", "order.csv").err
    assert (Path("order.csv").read_bytes(), waon.head) == (content, head)

    waon.run("points", "delivered", 1)
    head = waon.head
    waon.run("points", "delivered", 1)
    assert waon.head == head
    assert waon.lines("points", FIGURES, "--contract", "B") == ["2024-07 60 60 60 0 0"]
    [listed] = waon.run("points", "list", "--format", "csv").rows
    assert (listed["contracts"], listed["points"], listed["sha256"]) == ("2", "360", sha256(content).hexdigest())
    assert listed["delivered_on"] >= listed["ordered_on"]
    assert "300 points" in waon.run("history", "A").out
    waon.run("verify")


def test_an_order_is_written_again_with_the_same_bytes_whatever_happened_since(waon):
    order(waon)
    content = Path("order.csv").read_bytes()
    waon.load("readings", f"A,{JULY},130", correct=True)
    waon.record("A", "bill_account_changed", "2024-08-05", "bill-new")
    waon.close("2024-08")
    assert order(waon) == ["2,A,bill-new,60"]

    waon.run("points", "export", 1, "--out", "again.csv", "--lang", "ja")

    assert Path("again.csv").read_bytes() == content


def test_points_ordered_in_excess_are_carried_until_later_ones_outweigh_them(waon):
    order(waon)
    waon.load("readings", f"A,{JULY},0", correct=True)
    waon.load("readings", f"A,{AUGUST},60", f"A,{SEPTEMBER},70")
    waon.close("2024-08")
    assert order(waon) is None  # 120 - 200
    assert waon.lines("points", FIGURES) == ["2024-07 0 200 0 0 -200", "2024-08 120 0 0 0 120"]

    waon.close("2024-09")
    assert order(waon) == ["2,A,bill-A,60"]  # 120 + 140 - 200
    assert order(waon) is None


def test_an_order_through_a_month_leaves_later_points_but_counts_a_later_excess(waon):
    waon.load("readings", f"A,{AUGUST},50")
    waon.close("2024-08")
    assert order(waon, "--through", "2024-07") == ["1,A,bill-A,200"]
    assert order(waon) == ["2,A,bill-A,100"]

    waon.load("readings", f"A,{JULY},130", f"A,{AUGUST},40", correct=True)
    waon.close("2024-09")
    assert order(waon, "--through", "2024-07") == ["3,A,bill-A,40"]  # 60 - 20


def test_points_that_lapsed_are_never_ordered(waon):
    waon.record("A", "points_lapsed", "2024-08-05", "2024-07")

    assert order(waon) is None


def test_points_that_lapse_after_their_order_are_not_delivered_and_cost_no_other_month(waon):
    order(waon)
    waon.run("points", "delivered", 1)
    waon.record("A", "points_lapsed", "2024-08-05", "2024-07")
    waon.load("readings", f"A,{AUGUST},50")
    waon.close("2024-08")

    assert waon.lines("points", FIGURES) == ["2024-07 200 200 0 200 0", "2024-08 100 0 0 0 100"]
    assert order(waon) == ["2,A,bill-A,100"]


def test_a_past_moment_does_not_see_a_later_order(waon):
    position = waon.head.split()[0]
    order(waon)
    waon.run("points", "delivered", 1)

    for moment in (["--as-of", "2024-08-15"], ["--known-at", position]):
        assert waon.lines("points", FIGURES, *moment) == ["2024-07 200 0 0 0 200"]


def test_a_dry_run_or_a_file_that_cannot_be_written_orders_nothing(waon, database):
    assert order(waon, "--dry-run") is None
    waon.run("points", "order", "--out", "no-folder/order.csv", refused=True)
    waon.run("points", "order", "--out", database, refused=True)

    assert order(waon) == ["1,A,bill-A,200"]


def test_a_delivery_needs_an_order_and_a_day_between_that_order_and_today(waon):
    assert "no points order 1" in waon.run("points", "delivered", 1, refused=True).err
    order(waon)
    for day in ("2024-07-31", "2099-01-05"):
        assert "cannot have been" in waon.run("points", "delivered", 1, "--on", day, refused=True).err
