"""Controlled ledgers: every command needs a token, and what one person could steal with waits for a second."""

import re
import sqlite3
from contextlib import closing
from datetime import date

import pytest

from domain.contracts.lifecycle import Terminated
from domain.controls.second_person import is_sensitive

PAYER = "name,name_kana,consignor_code,bank_code,branch_code,account_type,account_number"
ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_type": 1, "account_number": "7654321"}


@pytest.fixture
def be(book, monkeypatch):
    """A controlled book in which A has earned 4,064 yen for July. `be(role)` acts with that role's token."""
    book.contract("A", "todock", bundle="set")
    book.load("readings", "A,2024-06-11,2024-07-10,301.9")
    book.close("2024-07")
    roles = ("admin", "operator", "approver", "auditor", "support")
    tokens = {role: book.run("user", "add", role, "--role", role).out.strip() for role in roles}

    def act_as(role):
        monkeypatch.setenv("KAITORI_TOKEN", tokens.get(role, ""))
        return tokens.get(role)

    act_as("admin")
    book.run("control", "on")
    act_as("operator")
    return act_as


def proposal_of(result):
    found = re.search(r"waits for another person to use `kaitori approve (\d+)`", result.err)
    return found and found[1]


def query(database, sql):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(sql).fetchall()


def position_of(database, type):
    return query(database, f"SELECT max(position) FROM log WHERE type = '{type}'")[0][0]


def test_only_an_admins_token_turns_control_on(kaitori, tmp_path):
    operator = kaitori("user", "add", "one", "--role", "operator").out.strip()
    (tmp_path / "token").write_text(kaitori("user", "add", "two", "--role", "admin").out)
    for claim in (["--user", "two"], ["--token", operator], ["--token", "kaitori_wrong"]):
        assert kaitori("control", "on", *claim).code == 1
    assert kaitori("control", "status").out == "off\n"
    assert kaitori("control", "on", "--token-file", "token").code == 0
    assert kaitori("control", "status", "--token", operator).out == "on\n"


def test_under_control_no_command_opens_the_ledger_without_a_token(book, be):
    be(None)
    lines = [
        "head",
        "report balances",
        "plans",
        "rebuild",
        "backup --out b",
        "erase A --reason r",
        "export log --out l",
    ]
    lines += ["user add x --role admin", "user link admin", "control off", "close 2024-08", "serve --port 0"]
    for line in [*lines, "restore readings.csv", "demo", "record A suspended 2024-08-01 --user admin"]:
        assert "needs your token" in book.kaitori(*line.split()).err, line


def test_the_tokens_holder_is_the_proved_author_whatever_user_says(book, be, database):
    book.record("A", "suspended", "2024-08-01", "--user", "admin")
    assert query(database, "SELECT author, proved FROM log WHERE type = 'suspended'") == [("operator", 1)]


def test_a_controlled_ledger_keeps_an_admin_who_can_get_in(book, be):
    be("admin")
    for line in ("disable admin", "role admin auditor", "revoke admin"):
        assert "must keep an admin" in book.run("user", *line.split(), refused=True).err
    book.run("user", "role", "operator", "admin")
    book.run("user", "disable", "admin")


def test_an_admin_can_rebuild_broken_projections_and_use_workers(book, be, database):
    be("admin")
    query(database, "DROP TABLE snapshots")
    book.run("rebuild")
    book.run("verify", "--reprice", "--jobs", "2")


RISKY = {
    "holder": lambda book: book.load("holders", "A,2024-08-01,見本 二号,ミホン ニゴウ"),
    "account": lambda book: book.contract("A", bundle="set", correct=True, **ACCOUNT),
    "own price": lambda book: book.record("A", "price_changed", "2024-08-01", "99"),
    "plan's price": lambda book: book.load("prices", "todock,set,2024-09-11,99,2024-06-01"),
    "booked reading": lambda book: book.load("readings", "A,2024-06-11,2024-07-10,999", correct=True),
    "payment": lambda book: book.load("payments", "A,2024-08-30,4064"),
    "payer": lambda book: book.load("payer", "見本電力,ミホン,0000000001,0001,001,1,9999999", header=PAYER),
}


@pytest.mark.parametrize("enter", RISKY.values(), ids=RISKY)
def test_what_one_person_could_steal_with_waits_for_a_second(book, be, database, enter):
    be("admin")
    before = int(book.head.split()[0])
    proposal = proposal_of(enter(book))

    written = query(database, f"SELECT DISTINCT type FROM log WHERE position > {before}")
    assert {type for (type,) in written} - {"holidays_copied"} == {"fact_proposed", "proposal_made", "command_ended"}
    assert "another person must approve" in book.run("approve", proposal, "--user", "other", refused=True).err
    be("approver")
    book.run("approve", proposal)
    be("operator")
    assert "already recorded" in (again := enter(book)).err and not proposal_of(again)
    book.run("verify")


def test_a_return_with_no_bank_line_waits_and_pay_record_is_refused(book, be):
    assert "import payments" in book.run("pay", "record", "2024-08-30", refused=True).err
    proposal = proposal_of(RISKY["payment"](book))
    assert book.lines("balances", "paid_yen") == ["0"]
    be("admin")
    book.run("approve", proposal)
    assert proposal_of(book.record("A", "transfer_returned", "2024-09-02"))
    assert book.lines("balances", "paid_yen") == ["4064"]


def test_a_termination_waits_only_if_it_forfeits_money():
    ends = [Terminated(on=date(2025, 1, 31), value=value) for value in (None, "cause", "business", "unpayable")]
    assert [end.value for end in ends if is_sensitive(end)] == ["unpayable"]


def test_everyday_facts_do_not_wait_nor_does_mending_one_that_is_not_booked(book, be, database):
    results = [
        book.contract("B", "idemitsu-tocho", **ACCOUNT),
        book.load("readings", "A,2024-07-11,2024-08-10,100"),
        book.load("readings", "A,2024-07-11,2024-08-10,110", correct=True),
        book.record("A", "suspended", "2024-08-20"),
        book.run("void", position_of(database, "suspended"), "--reason", "a slip"),
    ]
    assert not any(map(proposal_of, results))


def test_voiding_a_booked_fact_or_its_approved_correction_waits(book, be, database):
    assert proposal_of(book.run("void", position_of(database, "reading"), "--reason", "a slip"))
    correction = proposal_of(RISKY["booked reading"](book))
    be("admin")
    book.run("approve", correction)
    assert proposal_of(book.run("void", position_of(database, "reading"), "--reason", "a slip"))


def test_correcting_the_half_hours_of_a_closed_month_waits(book, be):
    book.half_hours("A", {"2024-07-20": 1, "2024-08-20": 1})
    assert proposal_of(book.half_hours("A", {"2024-07-20": 9}, correct=True))
    assert not proposal_of(book.half_hours("A", {"2024-08-20": 9}, correct=True))


def test_a_dry_run_says_that_it_would_wait(book, be):
    head = book.head
    assert "would wait" in book.record("A", "price_changed", "2024-08-01", "99", "--dry-run").err
    assert book.head == head


def test_the_api_obeys_control_too(book, be, site):
    site.tokens["operator"] = be("operator")
    file = ("holders.csv", "contract_id,date,name,name_kana\nA,2024-08-01,見本 二号,ミホン ニゴウ\n".encode())
    facts = site.api("operator").post("/imports/holders", files={"file": file}).json()["facts"]
    assert facts["recorded"] == 0
    assert len(book.run("approvals", facts["proposal"], "--format", "csv").rows) == 1


def test_facts_are_held_back_and_approved_on_either_database(book, be, any_database):
    proposal = proposal_of(RISKY["payment"](book))
    be("approver")
    book.run("approve", proposal)
    assert book.lines("balances", "paid_yen") == ["4064"]
