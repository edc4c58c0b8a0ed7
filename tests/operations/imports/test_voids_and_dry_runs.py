"""Withdrawing facts, trying them first, accepting exceptions, and looking back."""

import re

import pytest

JUNE = "A,2024-06-11,2024-07-10"
TRY = ("--dry-run", "--format", "csv")
BALANCE = ("balances", "balance_yen")


@pytest.fixture
def june(book):
    """A Todock contract that earns 3,300 yen in billing month 2024-07."""
    book.contract()
    book.read_at = book.position(book.load("readings", f"{JUNE},300"))
    return book


def void(book, *words, refused=False):
    return book.run("void", *words, "--reason", "a slip", refused=refused)


def test_voiding_a_correction_brings_back_the_value_before_it(june):
    correction = june.position(june.load("readings", f"{JUNE},100", correct=True))

    assert f"corrected at position {correction}" in void(june, june.read_at, refused=True).err
    void(june, correction)
    june.close("2024-07")
    assert june.lines(*BALANCE) == ["3300"]


def test_voiding_an_import_withdraws_its_charges_at_the_next_close(june):
    june.close("2024-07")
    void(june, "--import", june.read_at)
    june.close("2024-08")

    assert (june.report("charges"), june.lines(*BALANCE)) == ([], ["0"])
    assert "2024-07 missing_data" in june.lines("exceptions", "month kind")


@pytest.mark.parametrize(("first", "later"), [("suspended", "resumed"), ("payment_held", "payment_released")])
def test_a_void_that_a_later_fact_rests_on_is_refused_naming_it(june, first, later):
    began = june.position(june.record("A", first, "2024-07-01"))
    ended = june.position(june.record("A", later, "2024-07-05"))

    assert f"{later} of A on 2024-07-05, at position {ended}" in void(june, began, refused=True).err
    assert f"position {ended}" in void(june, "--import", 1, refused=True).err
    void(june, ended)
    void(june, began)


def test_a_payment_cannot_be_voided_while_its_return_stands(june):
    paid = june.position(june.load("payments", "A,2024-06-28,100"))
    returned = june.position(june.record("A", "transfer_returned", "2024-06-30"))

    assert f"position {returned}" in void(june, "--import", paid, refused=True).err


def test_a_notice_is_voided_only_with_the_end_that_it_brought_about(june):
    notice = june.position(june.record("A", "notice_given", "2024-06-15", "2024-06-21"))

    assert "terminated of A on 2024-06-21" in void(june, notice, refused=True).err
    void(june, "--import", notice)
    june.close("2024-07")
    assert june.lines(*BALANCE) == ["3300"]


def test_what_a_close_booked_cannot_be_voided_nor_the_contract_that_it_settled(june):
    june.close("2024-07")

    assert "not a fact" in void(june, june.report("journal")[0]["position"], refused=True).err
    assert "already settled" in void(june, "--import", 1, refused=True).err
    assert "no position" in void(june, 99999, refused=True).err


def test_a_dry_run_says_what_would_change_in_rows_and_yen_and_changes_nothing(june):
    head = june.head

    tried = [
        june.load("readings", f"{JUNE},320", correct=True, options=TRY),
        june.record("A", "bundle_changed", "2024-06-11", "triple", *TRY),
        june.record("A", "set_off", "2024-07-01", 500, *TRY),
        void(june, june.read_at, *TRY),
    ]
    closed = june.run("close", "2024-07", *TRY)

    # 20 × 11; 300 × (15 − 11)
    assert [[row["difference_yen"] for row in each.rows] for each in tried] == [["220"], ["1200"], ["-500"], ["-3300"]]
    assert "1 corrected" in tried[0].err and "1 new" in tried[1].err and "voided: 1" in tried[3].err
    assert closed.rows[-1]["charged_yen"] == "3300"
    assert all(re.search(r"Nothing was changed\.\nPreview: \S+\n$", each.err) for each in [*tried, closed])
    assert june.head == head


def test_an_accepted_exception_stays_closed_until_its_facts_change(book):
    book.contract()
    book.load("readings", f"{JUNE},4000")
    book.close("2024-07")
    [position] = book.lines("exceptions", "position")

    assert "is no exception" in book.run("accept", position, 1, "--reason", "confirmed", refused=True).err
    book.run("accept", position, "--reason", "confirmed")
    book.run("close", "2024-08-01", "--reprice")
    assert book.report("exceptions") == []
    assert book.lines("exceptions", "kind", "--as-of", "2024-07-31") == ["implausible"]

    book.load("readings", f"{JUNE},5000", correct=True)
    book.close("2024-08-02")
    assert book.lines("exceptions", "kind") == ["implausible"]


def test_as_of_counts_entries_by_their_day_and_known_at_by_their_commands_and_they_combine(june):
    june.close("2024-07")
    before = june.head.split()[0]
    june.load("payments", "A,2024-07-15,1000")  # July is closed, so it is posted on 1 August
    june.load("readings", f"{JUNE},400", correct=True)
    june.close("2024-08")

    days = ["2024-07-30", "2024-07-31", "2024-08-01", "2024-08-31"]
    assert [june.lines(*BALANCE, "--as-of", day) for day in days] == [["0"], ["3300"], ["2300"], ["3400"]]
    assert june.lines(*BALANCE, "--known-at", before) == ["3300"]
    assert june.lines(*BALANCE, "--known-at", before, "--as-of", "2024-08-31") == ["3300"]
    assert june.lines(*BALANCE, "--known-at", int(before) - 1) == ["0"]  # the close had not ended


def test_a_contracts_only_holder_cannot_be_voided(june):
    history = june.run("history", "A", "--format", "csv").rows
    [holder] = [row["position"] for row in history if "holder_changed" in row.values()]

    assert "no holder" in void(june, holder, refused=True).err
