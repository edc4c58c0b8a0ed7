"""`import payments`: what was really paid outside the ledger."""

from tests.operations.pay.office import DAY


def test_a_shortfall_stays_due_and_an_excess_is_a_refund_due(owed, book):
    book.close("2025-02")
    book.load("payments", f"A,{DAY},3000", f"B,{DAY},3500")

    assert owed.due() == ["A 300"]
    assert book.lines("refunds", "contract_id amount_yen") == ["B 200"]
    owed.send("2025-03-21")
    assert owed.transfers("2025-03-21") == [("7654065", 300)]


def test_history_loaded_before_the_closes_is_booked_in_its_own_months(office, book):
    office.owe("A")
    book.load("readings", "A,2025-03-11,2025-04-10,100")
    book.load("payments", "A,2026-03-19,1100", f"A,{DAY},3300")

    book.close("2026-03")

    days = ("2025-02-28", "2025-03-31", "2026-02-28", "2026-03-31")
    assert [book.lines("balances", "paid_yen balance_yen", "--as-of", day)[0] for day in days] == [
        "0 3300",
        "3300 0",
        "3300 1100",
        "4400 0",
    ]


def test_a_corrected_payment_replaces_the_first_and_a_void_brings_that_back(owed, book):
    book.close("2025-02")
    book.load("payments", f"A,{DAY},3500")
    book.load("payments", f"A,{DAY},3000", refused=True)

    correction = book.position(book.load("payments", f"A,{DAY},3000", correct=True))
    assert owed.payments() == ["A 3500 cancelled", "A 3000 paid"]
    assert (owed.due(), book.report("refunds")) == (["A 300", "B 3300"], [])

    book.run("void", correction, "--reason", "the first was right")
    assert book.lines("balances", "paid_yen balance_yen", "--contract", "A") == ["3500 -200"]
    assert owed.due() == ["B 3300"]


def test_a_voided_payment_is_due_again_and_its_closed_month_stays_put(owed, book):
    payment = book.position(book.load("payments", f"A,{DAY},3300"))
    book.close("2025-03")

    book.run("void", payment, "--reason", "never paid")

    assert book.lines("due", "due_on amount_yen", "--contract", "A") == [f"{DAY} 3300"]
    assert book.lines("balances", "paid_yen", "--contract", "A", "--as-of", "2025-03-31") == ["3300"]


def test_the_return_of_a_payment_that_waits_for_its_close_waits_with_it(owed, book):
    book.load("payments", f"A,{DAY},3300")
    book.record("A", "transfer_returned", "2025-03-21")
    assert owed.payments() == []

    book.close("2025-03")

    assert owed.payments() == ["A 3300 returned"]
    assert book.lines("due", "due_on amount_yen", "--contract", "A") == ["2026-03-19 3300"]


def test_a_payment_made_while_its_run_was_out_is_a_refund_due(owed, book):
    book.close("2025-02")
    owed.send()
    book.load("payments", "A,2025-03-21,3300")

    assert book.lines("refunds", "contract_id amount_yen") == ["A 3300"]
