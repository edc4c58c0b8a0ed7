"""Two people at once, and one who clicks twice. `todock` pays 11 yen a kWh."""

import pytest


@pytest.fixture
def correct(book):
    """July is closed at 300 kWh. Takes a person as far as the preview of a correction."""
    book.contract("A")
    book.load("readings", "A,2024-06-11,2024-07-10,300")
    book.close("2024-07")

    def correct(person, kwh):
        person.go("Month end")
        row = f"{book.points['A']},2024-06-11,2024-07-10,{kwh}"
        person.drop(f"{kwh}.csv", "point_id,period_start,period_end,kwh", row)
        person.button("Preview again").wait_for()
        person.fill("Reason for a correction", "revised by the grid")
        person.press("Preview again")
        person.button("Record this file").wait_for()

    return correct


def test_a_correction_that_another_has_overtaken_records_nothing_and_shows_its_new_effect(log_in, book, correct):
    first, second = log_in("operator"), log_in("admin")
    correct(first, 280)
    first.sees("3,300 3,080")
    correct(second, 350)
    second.press("Record this file")
    second.sees("This import starts at position")

    head = book.head
    first.press("Record this file")
    first.sees("The effect has changed since the preview, so nothing was recorded.")
    first.sees("3,850 3,080")
    assert book.head == head

    first.button("Record this file").dblclick()
    first.sees("This import starts at position")
    assert book.lines("corrections", "author") == ["sample-admin", "sample-operator"]
    book.close("2024-08")
    assert book.lines("charges", "amount_yen") == ["3080"]
