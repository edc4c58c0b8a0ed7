"""Strict control: no one person, not even an admin, can direct money or become a second person."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from operations.users import codes

PAYER = "name,name_kana,consignor_code,bank_code,branch_code,account_type,account_number"
ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_type": 1, "account_number": "7654321"}
BANK, RUN = "date,amount_yen,text", "2025-06-30"
BIND = ("user", "bind", "--issuer", "https://login.example.com", "--email", "other@example.com")


class Office:
    """`be(name)` acts with that user's token."""

    def __init__(self, book, monkeypatch):
        self.book, self.monkeypatch, self.tokens = book, monkeypatch, {}

    def add(self, *roles):
        self.tokens |= {role: self.book.run("user", "add", role, "--role", role).out.strip() for role in roles}

    def be(self, name):
        self.monkeypatch.setenv("KAITORI_TOKEN", self.tokens.get(name, ""))
        return self.book

    def approve(self, result, by="approver", refused=False):
        position = re.search(r"waits for another person to use `kaitori approve (\d+)`", result.err)[1]
        return self.be(by).run("approve", position, refused=refused)

    def users(self):
        rows = self.be("admin").run("user", "list", "--format", "csv").rows
        return {row["user"]: (row["role"], row["status"], len(row["tokens"].split())) for row in rows}

    def status(self):
        return self.be("admin").run("control", "status").out.strip()


def half_in(text):
    return re.search(r"to no one else: (\w+)", text)[1]


@pytest.fixture
def office(book, monkeypatch):
    return Office(book, monkeypatch)


@pytest.fixture
def strict(book, office):
    book.contract("A", "todock", bundle="set", **ACCOUNT)
    book.load("payer", "見本電力,ミホン,0000000001,0001,001,1,9999999", header=PAYER)
    book.load("readings", "A,2024-06-11,2024-07-10,300")
    office.add("admin", "approver", "operator")
    office.be("admin").run("control", "on", "--strict")
    return office


def test_strict_control_needs_two_people_and_keeps_them(office):
    office.add("admin", "operator")
    assert "needs two people" in office.be("admin").run("control", "on", "--strict", refused=True).err
    office.be(None)
    office.add("approver")
    assert "cannot tell who saw" in office.be("admin").run("control", "on", "--strict").err
    assert office.status() == "strict"
    for line in ("disable approver", "revoke approver", "role approver auditor"):
        assert "needs two people" in office.be("admin").run("user", *line.split(), refused=True).err
    office.be("admin").run("user", "disable", "operator")


def test_what_an_admin_made_for_another_ends_when_strict_control_begins(office):
    office.add("admin", "approver", "operator")
    book = office.be("admin")
    office.tokens["taken"] = book.run("user", "token", "approver").out.strip()
    book.run("user", "link", "operator")
    book.run(*BIND, "approver")
    assert "have ended for: approver, operator" in book.run("control", "on", "--strict").err
    assert "does not know that token" in office.be("taken").kaitori("approvals").err
    assert office.users()["approver"] == ("approver", "active", 1)
    assert office.users()["operator"] == ("operator", "active", 0)
    assert "waits" in book.run(*BIND, "operator").err  # It would be refused while another had that identity.
    [waiting] = book.run("approvals", "--format", "csv").rows
    assert waiting["detail"] == "other@example.com at https://login.example.com logs in as operator"


@pytest.mark.parametrize("line", ["add new --role approver", "token operator", "link operator", "role operator admin"])
def test_a_change_of_users_waits_and_shows_no_credential(strict, line):
    before = strict.users()
    proposed = strict.be("admin").run("user", *line.split())
    assert proposed.out == "" and strict.users() == before
    assert "another person must approve" in strict.approve(proposed, by="admin", refused=True).err
    strict.be("admin").run("user", *line.split())
    assert len(strict.book.run("approvals", "--format", "csv").rows) == 1
    strict.approve(proposed)


@pytest.mark.parametrize("word", ["on", "off"])
def test_leaving_strict_control_takes_two(strict, word):
    proposed = strict.be("admin").run("control", word)
    assert strict.status() == "strict"
    assert {"on": "Ordinary control", "off": "No control"}[word] in strict.book.run("approvals").out
    strict.approve(proposed)
    assert strict.status() == word


def test_only_both_halves_give_a_new_user_a_token_and_only_once(strict, any_database):
    proposed = strict.be("admin").run("user", "add", "new", "--role", "approver")
    first, second = half_in(proposed.err), half_in(strict.approve(proposed).err)
    join = strict.be(None).kaitori
    for name, *halves in (
        ("new", first, first),
        ("new", second, second),
        ("new", first, "0"),
        ("admin", first, second),
    ):
        assert "That code is wrong" in join("control", "join", name, *halves).err
    strict.tokens["new"] = join("control", "join", "new", second, first).out.strip()
    assert join("control", "join", "new", first, second).code == 1
    strict.approve(strict.be("admin").run("user", "role", "approver", "admin"), by="new")
    strict.book.run("verify")


def test_a_code_ends_with_time_or_when_its_user_is_disabled(strict, monkeypatch):
    def halves():
        proposed = strict.be("admin").run("user", "token", "operator")
        return half_in(proposed.err), half_in(strict.approve(proposed).err)

    with monkeypatch.context() as patch:
        patch.setattr(codes, "LIFETIME", timedelta())
        assert strict.book.kaitori("control", "join", "operator", *halves()).code == 1
    code = halves()
    strict.be("admin").run("user", "disable", "operator")
    strict.approve(strict.book.run("user", "role", "operator", "operator"))
    assert strict.book.kaitori("control", "join", "operator", *code).code == 1


def test_the_token_from_a_code_lasts_for_the_days_that_were_proposed(strict):
    proposed = strict.be("admin").run("user", "add", "temp", "--role", "operator", "--days", 7)
    halves = half_in(proposed.err), half_in(strict.approve(proposed).err)
    strict.be("").run("control", "join", "temp", *halves)
    rows = strict.be("admin").run("user", "list", "--format", "csv").rows
    [ends] = re.findall(r"=([^' ]+)", str([row for row in rows if row["user"] == "temp"]))
    assert abs(datetime.fromisoformat(ends) - datetime.now(UTC) - timedelta(days=7)) < timedelta(minutes=5)


def test_no_one_approves_a_change_of_their_own_access(strict):
    assert "needs a third person" in strict.be("admin").run("user", "role", "approver", "admin", refused=True).err
    strict.approve(strict.book.run("user", "role", "operator", "approver"))
    proposed = strict.be("admin").run("user", "role", "approver", "admin")
    assert "your own access" in strict.approve(proposed, refused=True).err
    strict.approve(proposed, by="operator")


def test_a_proposal_to_add_a_user_cannot_take_over_one_added_since(strict):
    one, other = (strict.be("admin").run("user", "add", "new", "--role", role) for role in ("auditor", "admin"))
    strict.approve(one)
    assert "has changed since" in strict.approve(other, refused=True).err


def test_ones_own_credentials_and_a_hold_do_not_wait(strict):
    assert strict.be("operator").run("user", "token", "operator").out.startswith("kaitori_")
    assert "waits" not in strict.book.record("A", "payment_held", "2024-08-01").err


FACTS = {
    "contract": lambda book: book.contract("B", "idemitsu-tocho", **ACCOUNT),
    "reading": lambda book: book.load("readings", "A,2024-07-11,2024-08-10,100"),
    "half-hours": lambda book: book.half_hours("A", {"2024-07-20": 1}),
    "bill": lambda book: book.load("bills", "B1,2024-08,9000"),
    "index": lambda book: book.load("indices", "fuel,2024-08,1.5"),
    "event": lambda book: book.record("A", "suspended", "2024-08-01"),
    "statement": lambda book: book.load("bank", "2024-08-01,500,ミホン", header=BANK),
}


@pytest.mark.parametrize("enter", FACTS.values(), ids=FACTS)
def test_every_fact_waits_for_a_second_person(strict, enter):
    proposed = enter(strict.be("admin"))
    strict.approve(proposed, by="admin", refused=True)
    strict.approve(proposed)
    assert "waits" not in enter(strict.be("admin")).err
    strict.book.run("verify")


def test_one_person_can_neither_reverse_a_sent_run_nor_say_by_a_match_that_it_came_back(strict):
    book = strict.be("operator")
    book.close("2025-05")
    book.run("pay", "prepare", RUN)
    strict.be("approver").run("pay", "approve", RUN)
    strict.be("operator").run("pay", "export", RUN, "--out", "files")
    [paid_yen] = book.lines("balances", "paid_yen")
    reversal = book.run("pay", "reverse", RUN, "--reason", "never sent")
    assert book.lines("balances", "paid_yen") == [paid_yen] != ["0"]

    strict.approve(book.load("bank", f"2025-07-01,{paid_yen},ベツジン", header=BANK))
    [line] = strict.be("operator").report("unmatched")
    refused = book.run("reconcile", "match", line["position"], "--return", "A", "--reason", "r", refused=True)
    assert "records no return" in refused.err
    strict.approve(reversal)
    assert book.lines("balances", "paid_yen") == ["0"]


def test_the_console_proposes_a_user_who_logs_in_with_both_halves(office, site):
    admin, approver = site.browser("admin"), site.browser("approver")
    for name in ("admin", "approver"):
        office.tokens[name] = site.token(name)
    assert "Control is strict." in admin.submit("/users/control", turn="strict").text
    proposed = admin.submit("/users", name="new", role="operator").text
    assert "login?link" not in proposed
    [waiting] = office.be("admin").run("approvals", "--format", "csv").rows
    assert "new" in approver.get(f"/approvals/{waiting['position']}").text
    approved = approver.submit(f"/approvals/{waiting['position']}/approve").text

    halves = {"first": half_in(proposed), "second": half_in(approved)}
    approver.cookies.clear()
    assert approver.post("/login/join", data={"name": "new", **halves}).url.path == "/account"
    assert approver.post("/login/join", data={"name": "new", **halves}).status_code == 401
