"""What all tests share: an empty ledger's address, and a way to run the command on it."""

import csv
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from urllib.parse import urlsplit
from uuid import uuid4

import pytest

from api.cli import main


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    """Keep the developer's own ledger, name and language out of every test."""
    for name in ("KAITORI_DB", "KAITORI_USER", "KAITORI_DEBUG"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("KAITORI_LANG", "en")


@pytest.fixture
def database(tmp_path):
    """The path of a SQLite ledger that does not exist yet."""
    return str(tmp_path / "ledger.db")


@pytest.fixture
def postgres_database():
    """The URL of a new, empty PostgreSQL database, which is dropped afterwards."""
    server = os.environ.get("KAITORI_TEST_POSTGRES")
    if not server:
        pytest.skip("PostgreSQL was not tested: set KAITORI_TEST_POSTGRES to a server's URL (.ci/postgres starts one)")
    import psycopg

    name = f"kaitori_test_{uuid4().hex}"
    url = urlsplit(server)
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield f"{url.scheme}://{url.netloc}/{name}?{url.query}".removesuffix("?")
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def any_database(request):
    """Runs a test once on each kind of database."""
    return request.getfixturevalue("database" if request.param == "sqlite" else "postgres_database")


@dataclass(frozen=True)
class Result:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        """The output of `--format csv`, a dictionary a row."""
        assert self.code == 0, self.err
        return list(csv.DictReader(StringIO(self.out)))


@pytest.fixture
def kaitori(request, monkeypatch, tmp_path):
    """Runs a command line in this process, in `tmp_path`, with no terminal.

    The ledger is `database`, or `any_database` if the test asks for that too.
    """
    ledger = request.getfixturevalue("any_database" if "any_database" in request.fixturenames else "database")
    monkeypatch.setenv("KAITORI_DB", ledger)
    monkeypatch.setenv("KAITORI_USER", "tester")
    monkeypatch.setattr(sys, "stdin", StringIO())
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err, pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        return Result(ended.value.code, out.getvalue(), err.getvalue())

    return run
