"""Ledgers to break: each a copy of another, with a folder of its own."""

import shutil
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from io import StringIO
from pathlib import Path
from tempfile import mkdtemp
from urllib.parse import urlsplit
from uuid import uuid4

from api.cli import main
from operations.ledger.ledger import Ledger
from tests.promises.faults.book import STEPS, write_inputs

REPORTS = ("balances", "payments", "journal")


def run(words):
    """The command, in this process: its status, output and messages."""
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        try:
            main(words)
        except SystemExit as ended:
            return ended.code, out.getvalue(), err.getvalue()


def administer(server, statement, *values):
    """The connection is closed at once, so that no child inherits it."""
    import psycopg

    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(statement, values or None)


@dataclass(frozen=True)
class Site:
    folder: Path
    server: str | None
    name: str

    @property
    def address(self):
        if not self.server:
            return str(self.folder / "ledger.db")
        url = urlsplit(self.server)
        return f"{url.scheme}://{url.netloc}/{self.name}?{url.query}".removesuffix("?")

    def words(self, line):
        words = [word.format(book=self.folder.parent, out=self.folder / "out") for word in line.split()]
        return [*words, "--db", self.address, "--lang", "en", *([] if "--user" in words else ["--user", "tester"])]

    def succeed(self, line):
        status, out, err = run(self.words(line))
        assert status == 0, f"`{line}` ended with {status}: {err}"
        return out

    def log(self):
        """Without the salts and times, which no two runs share."""
        if not (ledger := Ledger.at(self.address, "tester")).exists():
            return None
        with ledger.reading() as books:
            return [(entry.position, entry.stream, entry.event) for page in books.store.pages() for entry in page]

    def reports(self):
        return {name: self.succeed(f"report {name} --format csv") for name in REPORTS}

    def files(self):
        return {file.name: file.read_bytes() for file in (self.folder / "out").glob("[!.]*")}

    def strays(self):
        """Whatever is neither the ledger nor an output."""
        ours = {"out", "ledger.db", "ledger.db-wal", "ledger.db-shm", *self.files()}
        return [path.name for path in self.folder.rglob("*") if path.name not in ours]

    def drop_connections(self):
        ending = "SELECT pg_terminate_backend(pid, 1000) FROM pg_stat_activity WHERE datname = %s"
        administer(self.server, ending, self.name)


class Sites:
    """On SQLite or, given a server, in PostgreSQL databases that are made here and dropped by `close`."""

    def __init__(self, folder, server=None):
        self.folder, self.server, self._sites = Path(mkdtemp(dir=folder)), server, []
        self.after = cache(self._after)
        write_inputs(self.folder)

    def copy(self, step):
        """A new ledger, as `step` leaves one when undisturbed. With no step, an empty place for one."""
        source = self.after(step) if step else None
        site = Site(Path(mkdtemp(dir=self.folder)), self.server, f"kaitori_fault_{uuid4().hex}")
        (site.folder / "out").mkdir()
        if self.server:
            administer(self.server, f"CREATE DATABASE {site.name}" + (f" TEMPLATE {source.name}" if source else ""))
        elif source:
            shutil.copy(source.address, site.address)
        self._sites.append(site)
        return site

    def _after(self, step):
        site = self.copy(STEPS[step].after)
        site.succeed(STEPS[step].line)
        return site

    def remove(self, site):
        self._sites.remove(site)
        with suppress(FileNotFoundError):
            shutil.rmtree(site.folder)
        if self.server:
            administer(self.server, f"DROP DATABASE {site.name} WITH (FORCE)")

    def close(self):
        for site in list(self._sites):
            self.remove(site)
