"""Dumps and backups, and restoring them."""

import json
from datetime import date
from hashlib import sha256
from pathlib import Path

import pytest

from domain.contracts.lifecycle import PaymentHeld


def test_a_ledger_goes_to_postgres_and_back_unchanged(book, paid, erase_on, postgres_database):
    erase_on("2040-01-01")
    book.run("export", "log", "--out", "first.jsonl")

    assert book.run("restore", "first.jsonl", "--db", postgres_database).out.strip() == book.head
    book.run("verify", "--head", book.head, "--db", postgres_database)
    book.run("backup", "--out", "second.jsonl", "--db", postgres_database)
    book.run("restore", "second.jsonl", "--db", "back.db")

    assert Path("second.jsonl").read_bytes() == Path("first.jsonl").read_bytes()
    assert book.run("verify", "--db", "back.db").out.strip() == book.head
    assert book.report("balances", "--db", "back.db") == book.report("balances")


def test_a_dump_is_readable_and_holds_the_bytes_that_were_hashed(book, office):
    book.run("export", "log", "--out", "log.jsonl")
    text = Path("log.jsonl").read_text(encoding="utf-8")
    first, *rows, last = map(json.loads, text.splitlines())
    holder = next(row for row in rows if row["type"] == "holder_changed")

    assert (first, last) == ({"format": "kaitori-log", "version": 1, "personal": True}, {"head": book.head})
    assert "消去 太郎" in text
    salted = bytes.fromhex(holder["personal_salt"]) + holder["personal_body"].encode()
    assert sha256(salted).hexdigest() == holder["personal_hash"]


def test_a_dump_without_personal_records_names_no_one_and_is_no_backup(book, paid):
    book.run("export", "log", "--no-personal", "--out", "audit.jsonl")

    assert not any(word in Path("audit.jsonl").read_text(encoding="utf-8") for word in ("消去", '"7654065'))
    assert "--no-personal" in book.run("restore", "audit.jsonl", "--db", "new.db", refused=True).err


def test_a_damaged_dump_restores_nothing(book, office, tmp_path):
    book.run("export", "log", "--out", "log.jsonl")
    whole = Path("log.jsonl").read_text(encoding="utf-8")
    lines = whole.splitlines(keepends=True)
    payer = json.loads(lines[1])
    nameless = [
        json.dumps({name: value for name, value in json.loads(line).items() if name != "personal_body"}) + "\n"
        for line in lines
    ]
    first_command = next(at for at, line in enumerate(lines) if "command_ended" in line) + 1
    damaged = [
        ("", "was not written by"),
        (whole.replace('"version":1', '"version":2', 1), "does not know"),
        ("".join(lines[:-1]), "was cut short"),
        (whole[: -len(lines[-1]) - 9], "was cut short or changed"),
        ("".join([*lines[:first_command], lines[-1]]), "do not lead to the head"),
        ("".join(lines[:3] + lines[4:]), "at position 3, the row is missing"),
        (whole + lines[1], "comes after its head"),
        (whole.replace("300000", "900000"), "does not match its hash"),
        (whole.replace("存続 花子", "別人 花子"), "personal record is missing or was changed"),
        ("".join(nameless), "personal record is missing or was changed"),
        *(
            ("".join([lines[0], json.dumps(payer | change) + "\n", *lines[2:]]), "line 2 was cut short or changed")
            for change in ({"version": "1"}, {"salt": 5}, {"body": None}, {"author": "\ud800"}, {"more": 1})
        ),
    ]
    for text, complaint in damaged:
        Path("bad.jsonl").write_text(text, encoding="utf-8")
        assert complaint in book.run("restore", "bad.jsonl", "--db", "new.db", refused=True).err
        assert not list(tmp_path.glob("new.db*"))


def test_neither_a_restore_nor_a_backup_replaces_anything(book, office):
    book.run("backup", "--out", "copy")

    assert "already holds events" in book.run("restore", "copy", refused=True).err
    assert "never replaces" in book.run("backup", "--out", "copy", refused=True).err


def test_a_backup_taken_during_a_write_restores_the_last_whole_command(book, office, ledger, any_database):
    before = book.head
    with ledger.writing("record") as writer:
        writer.append([("contract:B", PaymentHeld(on=date(2025, 3, 1)))])
        assert book.run("backup", "--out", "copy").out.strip() == before

    book.run("restore", "copy", "--db", "restored.db")
    assert book.run("verify", "--db", "restored.db").out.strip() == before != book.head


@pytest.mark.parametrize("command", [["backup"], ["export", "log"]])
def test_a_damaged_ledger_is_not_copied(book, office, sql, tmp_path, command):
    sql("DROP TRIGGER log_no_update", "UPDATE log SET author = 'another' WHERE position = 2")

    assert "damaged at position 2" in book.run(*command, "--out", "copy", refused=True).err
    assert not [*tmp_path.glob("copy*"), *tmp_path.glob(".kaitori*")]


def test_a_run_that_a_restored_ledger_forgot_is_not_paid_twice(book, office, monkeypatch):
    book.run("backup", "--out", "copy")
    office.send()
    monkeypatch.setenv("KAITORI_DB", "restored.db")
    book.run("restore", "copy")

    book.load("bank", "20250319,総合振込,,6600", header="日付,摘要,入金金額,出金金額,残高,メモ")
    book.run("reconcile")
    assert book.lines("unmatched", "amount_yen") == ["-6600"]
    book.load("payments", "A,2025-03-19,3300", "B,2025-03-19,3300")
    book.run("reconcile")

    assert book.report("unmatched") == office.due() == []
