"""`history`."""

from domain.core.events import Event, Value
from projections.explain.descriptions import describe

JUNE = "A,2024-06-11,2024-07-10"


def history(book, *options, id="A"):
    return book.run("history", id, *options, "--format", "csv").rows


def test_events_come_in_the_logs_order_and_their_yen_add_up_to_the_balance(any_database, book):
    book.contract()
    book.load("readings", f"{JUNE},100")
    book.record("A", "set_off", "2024-07-20", "300")
    book.close("2024-07")

    rows = history(book)
    assert [row["event"] for row in rows] == [
        *("applied", "holder_changed", "accepted", "started", "reading", "set_off"),
        *("charge_booked", "sum_booked", "debt_taken"),
    ]
    assert sum(int(row["amount_yen"] or 0) for row in rows) == 800  # 100 × 11 − 300
    assert (rows[4]["author"], rows[4]["file"], rows[4]["row"]) == ("tester", "readings.csv", "2")


def test_a_fact_says_whether_it_was_corrected_or_voided_and_why(book):
    book.contract()
    book.load("readings", f"{JUNE},100")
    position = book.position(book.load("readings", f"{JUNE},200", correct=True))
    wrong, _ = history(book)[-2:]
    assert (wrong["status"], wrong["notes"]) == ("corrected", f"Corrected at position {position}: revised")

    book.run("void", position, "--reason", "wrong meter")

    first, second, void = history(book)[-3:]
    assert (first["status"], second["status"], void["event"]) == ("", "voided", "voided")
    assert second["notes"].endswith("wrong meter")
    assert history(book, "--known-at", position - 1)[-1]["notes"] == ""


def test_another_households_days_at_the_same_point_are_left_out(book):
    book.contract()
    book.record("A", "terminated", "2024-07-11")
    book.load("readings", "A,2024-05-11,2024-06-10,50", f"{JUNE},100", "A,2024-07-11,2024-08-10,70")

    assert [row["date"] for row in history(book) if row["event"] == "reading"] == ["2024-06-11"]


def test_an_account_number_shows_only_its_last_digits(book):
    book.contract(bank_code="0005", branch_code="001", account_type="1", account_number="7654321")

    for format in ("table", "csv", "json"):
        out = book.run("history", "A", "--format", format).out
        assert "****321" in out and "4321" not in out


def test_a_new_kind_of_event_is_described_from_its_fields_and_masked_too():
    class Payee(Value):
        account_number: str

    class Unheard(Event):
        payee: Payee
        urgent: bool
        note: str | None = None

    event = Unheard(payee=Payee(account_number="7654321"), urgent=True)

    assert str(describe(event)) == "payee (account_number ****321), urgent yes"


def test_an_ended_contracts_history_is_whole_before_the_ledger_is_closed(book):
    book.contract()
    book.record("A", "terminated", "2024-07-11")

    assert history(book)[-1]["event"] == "terminated"
