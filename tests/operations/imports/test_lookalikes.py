"""Twice is once, and two are two."""

import re

import pytest

HEADER = "contract_id,date,event,value,reference,reason"
KEROSENE, GAS = "A,2024-07-01,set_off,1000,,kerosene", "A,2024-07-01,set_off,1000,,gas"
OTHER = {"name": "別人 二号", "name_kana": "ベツジン ニゴウ", "point_id": f"01{9:020}"}


@pytest.fixture
def one(book):
    book.contract("A")
    return book


def give(book, yen, reason, *words, refused=False):
    return book.run("goodwill", "A", yen, "--on", "2024-07-01", "--reason", reason, *words, refused=refused)


def approve(book, proposed):
    return book.run("approve", re.search(r"approve (\d+)", proposed.err)[1], "--user", "second", "--yes")


@pytest.mark.parametrize("event", ["set_off", "cost_charged", "refund_received"])
def test_a_sum_with_another_reason_is_asked_about_and_no_correction_is_offered(one, event):
    words = ("A", event, "2024-07-01", "1000", "--reason")
    one.record(*words, "kerosene")
    assert "already recorded" in one.record(*words, "kerosene").err
    asked = one.record(*words, "gas", refused=True).err
    assert "If this is another, give it its own --reference" in asked and "--correct" not in asked
    assert "Recorded at" in one.record(*words, "gas", "--reference", "gas").err


def test_another_amount_is_offered_a_reference_before_a_correction(one):
    one.load("payments", "A,2024-07-01,1000")
    for row in ("A,2024-07-01,2000", "A,2024-07-01,1000,gift_card"):
        asked = one.load("payments", row, refused=True).err
        assert asked.index("column reference") < asked.index("--correct")


def test_a_file_loaded_twice_counts_once_and_its_twin_rows_are_refused(one):
    assert "own reference" in one.load("events", KEROSENE, KEROSENE, header=HEADER, refused=True).err
    one.load("events", KEROSENE, header=HEADER)
    again = one.load("events", KEROSENE, header=HEADER).err
    assert "1 already recorded" in again and "If this is another" in again
    assert "kerosene there, gas here" in one.load("events", GAS, header=HEADER, refused=True).err
    assert "This replaces A's sum of 1,000 yen" in one.load("events", GAS, header=HEADER, correct=True).err


def test_a_voided_sum_does_not_hide_another_of_its_day(one):
    one.run("void", one.position(one.load("events", KEROSENE, header=HEADER)), "--reason", "wrong", "--yes")
    assert "1 new" in one.load("events", GAS, header=HEADER).err
    assert "Skipped 1" in one.load("events", KEROSENE, header=HEADER).err


def test_a_second_goodwill_is_asked_about_while_the_first_waits_and_after(one):
    first = give(one, 1000, "late")
    assert give(one, 1000, "late").err == first.err
    assert "waits for approval" in give(one, 1000, "rude", refused=True).err
    approve(one, first)
    asked = give(one, 500, "late", refused=True).err
    assert "--reference" in asked and "--correct" not in asked
    approve(one, give(one, 1000, "rude", "--reference", "2"))
    assert one.lines("balances", "balance_yen") == ["2000"]


@pytest.mark.parametrize("correct", [False, True])
def test_another_household_under_a_number_in_use_is_told_whose_it_is(one, correct):
    refused = one.contract("A", **OTHER, correct=correct, refused=True).err
    assert "A is the number of 見本 一号" in refused and "--correct" not in refused and "1 fault" in refused


def test_a_new_resident_at_the_same_point_is_another_household(one):
    refused = one.contract("A", name="別人 二号", started_on="2024-09-11", refused=True).err
    assert "A is the number of 見本 一号" in refused and "--correct" not in refused


@pytest.mark.parametrize("mended", [{"point_id": OTHER["point_id"]}, {"name": "見本 壱号"}])
def test_a_households_own_point_or_name_can_be_corrected(one, mended):
    asked = one.contract("A", **mended, refused=True).err
    assert asked.index("A is the number of") < asked.index("not in use") < asked.index("--correct")
    assert "1 corrected" in one.contract("A", **mended, correct=True).err


def test_a_second_return_of_one_day_does_not_replace_the_first(one):
    one.load("payments", "A,2024-07-01,1000", "A,2024-07-02,2000")
    one.record("A", "transfer_returned", "2024-07-05")
    assert "--reference" in one.record("A", "transfer_returned", "2024-07-05", "2024-07-01", refused=True).err
