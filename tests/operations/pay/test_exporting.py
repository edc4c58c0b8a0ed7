"""A run's files, and what becomes of it afterwards."""

import sqlite3
from contextlib import closing
from hashlib import sha256

import pytest

from domain.core.messages import Refused
from operations.ledger.ledger import Ledger
from operations.pay.export import export
from tests.formats.bank.zengin_reader import read_transfers
from tests.operations.pay.office import DAY, Office


def test_a_payment_is_prepared_approved_sent_and_paid(any_database, office, book):
    office.owe("A")
    book.close("2024-07")
    heads = {}
    steps = {"prepared": ["prepare"], "approved": ["approve"], "sent": ["export", "--out", DAY], "paid": ["confirm"]}
    for status, (step, *options) in steps.items():
        words = (step, DAY, *options, "--user", step)
        office.pay(*words)
        heads[status] = book.head
        office.pay(*words)
        assert book.head == heads[status]

    for status, head in heads.items():
        assert office.payments("--known-at", head.split()[0]) == [f"A 3300 {status}"]
    assert office.transfers() == [("7654065", 3300)]
    assert read_transfers(office.files()["transfers.txt"]).month_day == "0319"
    assert office.part("files", "sha256") == [sha256(office.files()["transfers.txt"]).hexdigest()]
    assert book.lines("balances", "paid_yen", "--as-of", "2025-03-18") == ["0"]
    assert book.lines("balances", "paid_yen", "--as-of", DAY) == ["3300"]
    [listed] = office.pay("list", "--format", "csv").rows
    assert list(listed.values()) == [DAY, DAY, "paid", "1", "3300", "prepare", "approve"]


def test_a_step_counts_from_the_day_on_which_it_is_posted(owed, book):
    owed.pay("prepare", DAY)
    book.close("2025-03")
    owed.approve()
    owed.export()

    assert owed.payments("--as-of", "2025-03-31") == ["A 3300 prepared", "B 3300 prepared"]
    assert owed.payments("--as-of", "2025-04-01") == ["A 3300 sent", "B 3300 sent"]


def test_steps_out_of_order_are_refused(owed, book):
    owed.pay("prepare", DAY)
    owed.export(refused=True)
    assert not (book.folder / DAY).exists()
    owed.pay("confirm", DAY, refused=True)
    owed.pay("reverse", DAY, "--reason", "x", refused=True)
    owed.approve()
    owed.export()
    owed.pay("cancel", DAY, refused=True)
    owed.pay("confirm", DAY, "--method", "gift_card", refused=True)
    owed.pay("reverse", DAY, "--reason", "x")
    owed.pay("confirm", DAY, refused=True)
    owed.pay("show", "2025-03-21", refused=True)


def test_an_export_repeated_after_the_payer_and_an_account_changed_gives_the_same_bytes(owed, book, database):
    owed.ready()
    first = export(Ledger.at(database, "tester"), DAY).files
    (book.folder / DAY).mkdir()
    (book.folder / DAY / ".kaitori-00.part").write_bytes(first["transfers.txt"][:200])

    owed.payer(account_number="1", line_ends="none", max_payees=1, correct=True)
    owed.move("A", "2025-03-01", 1111111)
    assert "exported before" in owed.export().err
    owed.pay("prepare", DAY)
    book.pay("2025-03-21")

    assert owed.files() == first
    assert owed.payments() == ["A 3300 sent", "B 3300 sent"]


def test_files_that_would_differ_from_the_recorded_ones_are_refused(book, database):
    office = Office(book)
    office.payer()
    office.owe("A")
    book.close("2024-07")
    office.send()
    with closing(sqlite3.connect(database)) as db, db:
        for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            db.execute(f"DROP TRIGGER {name}")
        db.execute("UPDATE personal SET body = CAST(replace(CAST(body AS TEXT), '7654065', '1111111') AS BLOB)")

    with pytest.raises(Refused, match="SHA-256"):
        export(Ledger.at(database, "tester"), DAY)


def test_a_folder_that_cannot_take_the_files_sends_nothing(owed, book):
    owed.ready()
    (book.folder / "odd/transfers.txt").mkdir(parents=True)

    owed.export(folder="payer.csv", refused=True)
    owed.export(folder="odd", refused=True)


def test_files_split_at_the_cap_and_another_runs_files_are_pointed_out(office, book):
    office.payer(max_payees=2, line_ends="none")
    office.owe("A B C D")
    book.close("2024-07")

    office.send(DAY, "--contract", "A", "--contract", "B", "--contract", "C")
    files = office.files()
    office.export(folder="again")
    office.ready(f"{DAY}.2")

    assert {name: len(content) for name, content in files.items()} == {"transfers.txt": 600, "transfers-2.txt": 480}
    assert office.transfers(file="transfers-2.txt") == [("7654067", 3300)]
    assert office.files("again") == files
    assert "also holds transfers-2.txt" in office.export(f"{DAY}.2", DAY).err


OVERTAKINGS = {
    "a reading": lambda office: office.read("A", 200, correct=True),
    "a booked reading": lambda office: (office.read("A", 400, correct=True), office.book.close("2024-08")),
    "a price": lambda office: office.book.record("A", "price_changed", "2024-06-11", "10"),
    "an account": lambda office: office.move("A", "2025-03-01", 1111111),
    "a hold": lambda office: office.book.record("A", "payment_held", "2025-03-01"),
    "a payment": lambda office: office.book.load("payments", "A,2024-08-01,100"),
    "a set-off": lambda office: (office.book.record("A", "set_off", "2024-08-01", 100), office.book.close("2024-08")),
}


@pytest.mark.parametrize("overtake", OVERTAKINGS.values(), ids=OVERTAKINGS)
def test_a_payee_overtaken_before_the_export_drops_and_the_others_are_paid(owed, overtake):
    owed.ready()
    overtake(owed)

    assert "Not paid by this run" in owed.export().out
    assert owed.transfers() == [("7654066", 3300)]
    assert "A 3300 cancelled" in owed.payments()
    assert owed.part("left-out", "contract_id") == ["A"]
    assert owed.part("payees", "contract_id") == ["B"]


def test_a_later_months_reading_drops_no_one(owed, book):
    owed.ready()
    book.load("readings", "A,2024-07-11,2024-08-10,100")
    book.close("2024-08")
    owed.export()

    assert owed.transfers() == [("7654065", 3300), ("7654066", 3300)]


def test_a_run_whose_payees_all_drop_is_cancelled_and_the_next_pays_them(owed, book):
    owed.ready(DAY, "--contract", "A")
    owed.read("A", 200, correct=True)

    assert "is cancelled" in owed.export().err
    book.close("2024-08")
    owed.send(f"{DAY}.2")

    assert owed.files() == {}
    assert owed.transfers(f"{DAY}.2") == [("7654065", 2200), ("7654066", 3300)]


@pytest.mark.parametrize("step", ["cancel", "reverse"])
def test_a_run_that_is_given_up_frees_its_money_once_and_writes_no_more_files(owed, step):
    owed.send() if step == "reverse" else owed.ready()

    owed.pay(step, DAY, "--reason", "wrong day")
    assert "already done" in owed.pay(step, DAY, "--reason", "wrong day").err
    owed.export(refused=True)
    assert owed.due() == ["A 3300", "B 3300"]
    owed.send(f"{DAY}.2")

    assert owed.payments()[:2] == ["A 3300 cancelled", "A 3300 sent"]
    assert owed.due() == []


def test_a_run_with_a_return_left_the_bank_unless_that_return_is_voided(owed, book):
    owed.send()
    returned = book.position(book.record("A", "transfer_returned", "2025-03-21"))
    owed.pay("reverse", DAY, "--reason", "x", refused=True)

    book.run("void", returned, "--reason", "a mistake")
    assert owed.payments() == ["A 3300 sent", "B 3300 sent"]
    owed.pay("reverse", DAY, "--reason", "x")

    assert owed.due() == ["A 3300", "B 3300"]


def test_gift_cards_are_ordered_as_text_and_delivered_apart_from_the_transfers(office, book):
    office.owe("A")
    office.owe("G", "chubu-amazon", name="=見本", email="g@example.com")
    book.close("2024-07")
    office.send()
    office.pay("confirm", DAY, "--method", "gift_card")

    assert office.files()["gift-cards.csv"].decode("utf-8-sig").splitlines() == [
        "contract_id,name,email,amount_yen",
        "G,'=見本,g@example.com,2430",  # 300 × 8.1
    ]
    assert office.payments() == ["A 3300 sent", "G 2430 paid"]


def test_an_approver_may_write_a_sent_runs_files_again_but_not_send_it(owed, book):
    tokens = {role: book.run("user", "add", role, "--role", role).out.strip() for role in ("approver", "auditor")}
    owed.ready()

    def export_as(role, **options):
        return owed.pay("export", DAY, "--out", role, "--token", tokens[role], **options)

    assert "does not allow" in export_as("approver", refused=True).err
    assert not (book.folder / "approver").exists()
    owed.export()
    head = book.head
    assert "exported before" in export_as("approver").err
    assert owed.files("approver") == owed.files() and book.head == head
    assert "does not allow" in export_as("auditor", refused=True).err
