"""A close on screen or through the API books what its dry run showed."""

import re

import pytest


@pytest.fixture
def book(book):
    book.contract("A", "chubu-credit")
    book.load("readings", "A,2024-06-11,2024-07-10,375")  # × 8 = 3,000 yen
    book.close("2024-07")
    return book


def test_the_console_shows_the_new_effect_in_place_of_closing(book, site):
    operator = site.browser("operator")

    def press_close(shown):
        token = re.search('name="expect" value="(.+?)"', shown.text)[1]
        return operator.submit("/month-end/close", until="2024-08", dry_run="false", expect=token)

    first = operator.submit("/month-end/close", until="2024-08")
    book.load("bills", "bill-A,2024-08,5000")
    head, second = book.head, press_close(first)

    assert "3,000" not in first.text and "3,000" in second.text
    assert "This is the new effect" in second.text and book.head == head
    assert "Closed through 2024-08" in press_close(second).text
    assert book.lines("balances", "credited_yen") == ["3000"]


def test_the_api_refuses_a_close_whose_effect_has_changed_and_takes_a_repeat(book, site):
    api = site.api("operator")

    def closing(**fields):
        return api.post("/closes", json={"month": "2024-08", **fields})

    stale = closing(dry_run=True).json()["facts"]["preview"]
    book.load("bills", "bill-A,2024-08,5000")
    head = book.head
    assert closing(expect=stale).status_code == 409 and book.head == head

    fresh = closing(dry_run=True).json()["facts"]["preview"]
    assert [closing(expect=fresh).status_code for _ in range(2)] == [200, 200]
    assert book.lines("balances", "credited_yen") == ["3000"]
