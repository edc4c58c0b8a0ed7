"""Opening balances, for contracts that began in 2023 and move in at the end of June 2024."""

import pytest

from tests.operations.pay.office import Office, account

HEADER = "contract_id,as_of,amount_yen,month,due_on,bill_account,period_start,period_end,reference"
MOVED = {"started_on": "2023-12-11", "first_billing_month": "2024-07"}


def opens(book, *lines, **options):
    return book.load("openings", *(f"A,2024-06-30,{line}" for line in lines), header=HEADER, **options)


def due(book):
    return book.lines("due", "due_on amount_yen")


@pytest.fixture
def moved(book):
    book.contract(**MOVED, **account(7654321))
    yield book
    book.run("verify", "--reprice")


def test_the_period_across_the_cut_over_is_booked_whole_and_the_old_ones_not_at_all(moved):
    moved.load("readings", "A,2024-05-11,2024-06-10,100", "A,2024-06-11,2024-07-10,300")
    moved.close("2024-07")
    assert moved.lines("charges", "period_start amount_yen") == ["2024-06-11 3300"]
    assert moved.report("exceptions") == moved.report("unassigned") == []


def test_an_opening_balance_of_either_sign_is_other_yen_with_an_account_of_its_own(moved):
    opens(moved, "1000,2024-05", "-300")
    assert moved.lines("balances", "earned_yen other_yen balance_yen") == ["0 700 700"]
    assert (due(moved), moved.lines("refunds", "amount_yen")) == (["2025-03-19 1000"], ["300"])
    assert moved.lines("journal", "posted_on account debit_yen credit_yen") == [
        *("2024-07-01 refunds_due 300 0", "2024-07-01 opening_balances 0 300"),
        *("2024-07-01 opening_balances 1000 0", "2024-07-01 payable 0 1000"),
    ]
    moved.close("2024-07")
    moved.pay("2025-03-19")
    assert "Opening balance for 2024-05" in moved.run("explain", "A", "--payment", "2025-03-19").out
    moved.run("export", "journal", "2024-07", "--to", "beancount", "--out", "journal.txt")
    assert "OpeningBalances" in (moved.folder / "journal.txt").read_text("utf-8")
    assert "opening_booked" in moved.run("history", "A", "--format", "csv").out
    moved.run("statement", "A", "--from", "2024-07", "--to", "2025-03", "--out", "a.pdf")
    moved.run("evidence", "A", "--out", "a.zip")
    moved.run("verify", "--pack", "a.zip")
    assert "DIFFER" not in moved.run("report", "liability").err


def test_a_debt_takes_the_oldest_lot_and_a_set_off_of_the_old_books_is_not_taken_again(moved):
    opens(moved, "1000,2024-06,2024-08-30", "1000,2024-05,2024-09-30")
    assert "move no money" in moved.record("A", "set_off", "2024-06-30", 999).err
    moved.record("A", "set_off", "2024-07-01", 400)
    moved.close("2024-07")
    assert due(moved) == ["2024-08-30 1000", "2024-09-30 600"]


def test_a_fixed_date_gives_way_to_that_of_an_ended_contract(moved):
    opens(moved, "1000,2024-05,2026-03-19")
    moved.record("A", "terminated", "2024-07-11")
    moved.close("2024-07")
    assert due(moved) == ["2025-03-19 1000"]


def test_the_first_year_rule_goes_by_the_period_of_an_opening_lot(book):
    """Read on 27 February, under three months from 28 November. The reading day, the 28th, would not be."""
    book.contract(plan="todock", started_on="2024-11-28", reading_day=28, first_billing_month="2025-03")
    book.load("openings", "A,2025-02-28,500,2025-02,,,2025-01-28,2025-02-26", header=HEADER)
    assert due(book) == ["2026-03-19 500"]


def test_a_carry_forward_stays_with_the_account_that_the_old_books_name(book):
    book.contract(plan="chubu-credit", **MOVED)
    opens(book, "1000,2024-05,,former", "700,2024-06")
    book.load("bills", "former,2024-07,400", "bill-A,2024-07,9000")
    book.close("2024-09")
    assert book.lines("credits", "bill_account amount_yen") == ["bill-A 700", "former 400"]
    assert due(book) == ["2024-12-02 600"]  # Swept in September; 30 November is a Saturday.


def test_a_row_changes_only_by_a_correction_and_then_by_the_difference(moved):
    opens(moved, "1000,2024-05,2024-07-31")
    head = moved.head
    opens(moved, "1000,2024-05,2024-07-31")
    assert "1200" in opens(moved, "1200,2024-05,2024-07-31", correct=True, options=["--dry-run", "--format", "csv"]).out
    opens(moved, "1200,2024-05,2024-07-31", refused=True)
    assert moved.head == head
    opens(moved, "1000,2024-05,2024-07-30", correct=True)
    assert due(moved) == ["2024-07-30 1000"]
    moved.pay("2024-07-30")
    opens(moved, "1200,2024-05", correct=True)
    assert due(moved) == ["2024-07-30 200"]
    opens(moved, "900,2024-05", correct=True)
    assert (due(moved), moved.lines("refunds", "amount_yen")) == ([], ["100"])


def test_a_voided_refund_due_that_was_already_repaid_is_owed_back(moved):
    position = moved.position(opens(moved, "-300", "1000,2024-05"))
    moved.record("A", "refund_received", "2024-07-05", 100)
    moved.run("void", "--import", position, "--reason", "another book's")
    assert (due(moved), moved.report("refunds")) == (["2025-03-19 100"], [])


def test_a_transfer_of_the_old_books_can_come_back(moved):
    moved.record("A", "transfer_returned", "2024-07-02", refused=True)
    moved.load("payments", "A,2024-06-28,5000")
    assert moved.lines("balances", "paid_yen balance_yen") == ["0 0"]
    position = moved.position(moved.record("A", "transfer_returned", "2024-07-02"))
    assert (due(moved), moved.lines("balances", "paid_yen")) == (["2025-03-19 5000"], ["-5000"])
    assert "before the cut-over" in moved.run("explain", "A", "--payment", "2024-06-28").out
    moved.record("A", "transfer_returned", "2024-07-03", refused=True)
    moved.run("void", position, "--reason", "another household's")
    assert moved.lines("balances", "paid_yen balance_yen") == ["0 0"]


def test_an_account_that_bounced_in_the_old_books_is_not_paid_until_it_is_confirmed(moved):
    office = Office(moved)
    office.payer()
    opens(moved, "1000,2024-05,2024-07-31")
    moved.record("A", "transfer_returned", "2024-06-03")
    office.pay("prepare", "2024-07-31")
    assert office.payments() == []
    moved.record("A", "account_confirmed", "2024-07-10")
    office.pay("prepare", "2024-07-31")
    assert office.payments() == ["A 1000 prepared"]


def test_under_control_an_opening_balance_waits_for_a_second_person(moved, monkeypatch):
    monkeypatch.setenv("KAITORI_TOKEN", moved.run("user", "add", "tester", "--role", "admin").out.strip())
    moved.run("control", "on")
    opens(moved, "1000,2024-05")
    assert due(moved) == []
    assert len(moved.run("approvals", "--format", "csv").rows) == 1


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("A,2024-05-31,100,2024-05", "as_of"),
        ("A,2024-06-30,100", "month"),
        ("A,2024-06-30,100,2024-07", "month"),
        ("A,2024-06-30,100,2024-06,,,2024-06-11,2024-07-10", "period_end"),
        ("A,2024-06-30,100,2024-06,,,2024-05-11", "period_end"),
        ("A,2024-06-30,-100,,2024-08-30", "due_on"),
        ("A,2024-06-30,100,2024-06,,bill-A", "bill_account"),
        ("B,2024-06-30,100,2024-06", "contract_id"),
    ],
)
def test_a_row_that_cannot_be_is_refused_at_its_cell(moved, line, column):
    assert f"row 2, column {column}" in moved.load("openings", line, header=HEADER, refused=True).err


def test_a_contract_with_its_whole_history_takes_no_opening_balance(book):
    book.contract()
    assert "first_billing_month" in opens(book, "100,2024-06", refused=True).err


def test_a_position_is_written_only_for_the_end_of_a_closed_month(moved):
    nothing = moved.run("report", "openings", "--format", "csv")
    assert nothing.rows == [] and "closed month" in nothing.err
    moved.close("2024-07")
    moved.run("report", "openings", "--as-of", "2024-07-15", refused=True)
    assert moved.report("openings", "--as-of", "2024-07-31") == []


def test_a_lot_that_states_the_usual_method_is_stored_as_one_that_leaves_it_out(moved):
    header = "contract_id,as_of,amount_yen,month,due_on,method"
    moved.load("openings", "A,2024-06-30,1000,2024-05,2024-08-30,transfer", header=header)

    assert due(moved) == ["2024-08-30 1000"]
    moved.run("verify")  # It compares the snapshot's bytes with those that the log alone gives.
