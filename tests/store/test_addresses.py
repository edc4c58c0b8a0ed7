"""No message repeats the password of a database. Every address here names a socket in an empty folder."""

import pytest

from store.database import Database

SECRET = "zq7wv"
"""Made up."""
GOOD = [
    "postgresql://me:{secret}@/books?host={folder}",
    "postgres://me@/books?host={folder}&password={secret}",
    "postgresql://me@/books?sslpassword={secret}&host={folder}",
]
MISTYPED = [
    "postgresql://me@/books?host={folder}&Password={secret}",
    "postgresql://me:a@{secret}@/books?host={folder}",
    "postgresql://me:a@b/{secret}@/books?host={folder}",
    "postgresql://me@/books&password={secret}?host={folder}",
    "postgresql://me@/books?host={folder}&sslmode=require?password={secret}",
    "postgresql://me:{secret}@localhost:port/books?host={folder}",
    "postgrse://me:{secret}@/books?host={folder}",
    "postgresql:/me:{secret}@/books?host={folder}",
    "postgresql//me:{secret}@/books?host={folder}",
    "me:{secret}@localhost",
    "host={folder} password={secret}",
    "dbname=books sslpassword = 'a {secret}'",
]
COMMANDS = [
    "import contracts contracts.csv --db {}",
    "backup copy.db --db {}",
    "restore contracts.csv --db {}",
    "close 2025-02 --jobs 2 --db {}",
    "serve --port 0 --db {}",
    "demo --db {}",
    "{}",
    "head {}",
    "head --bd={}",
    "head --lang {}",
    "close {}",
    "restore {}",
    "import readings {}",
]


@pytest.fixture
def said(kaitori, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("KAITORI_DEBUG", "1")

    def run(command, address):
        address = address.format(secret=SECRET, folder=tmp_path)
        result = kaitori(*(word.format(address) for word in command.split()))
        assert result.code in (1, 2)
        return result.out + result.err + caplog.text

    return run


@pytest.mark.parametrize("address", GOOD + MISTYPED)
def test_no_form_of_address_gives_its_password_away(said, files, tmp_path, address):
    for command in ("head --db {}", "import contracts contracts.csv --db {}", "head {}", "restore {}"):
        assert SECRET not in said(command, address)
    assert not list(tmp_path.glob(f"*{SECRET}*"))


@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_gives_a_password_away(said, files, command):
    for address in GOOD:
        assert SECRET not in said(command, address)


@pytest.mark.parametrize("address", GOOD)
def test_a_database_keeps_its_password_for_the_driver_and_shows_the_rest(address):
    database = Database.at(address.format(secret=SECRET, folder="sockets"))

    assert SECRET in database.place.render_as_string(hide_password=False)
    assert SECRET not in f"{database} {database!r}"
    assert "/books?host=sockets" in str(database)


@pytest.mark.parametrize("name", ["books@2025.db", "/backups/12:00/me@office.db", r"C:\Users\me@office\books.db"])
def test_a_file_with_an_at_sign_is_still_a_file(name):
    assert str(Database.at(name).file) == name
