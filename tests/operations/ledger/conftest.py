"""A book of several batches, and a Dask scheduler and workers as processes of their own, on loopback only."""

import importlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from operations.audit import reprice
from operations.demo.book import Book
from operations.ledger.ledger import Ledger
from operations.whatif import replay
from projections.books.books import Books

HERE = Path(__file__).parent
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE_SECONDS = 60
DASK = """
import sys, dask.__main__
from operations.ledger import cluster
cluster.VERSION = {version!r} or cluster.VERSION
if cluster.VERSION == "laid out otherwise":
    sys.modules.update(dict.fromkeys(name for name in sys.modules if name.startswith("operations")))
dask.__main__.main()
"""


@pytest.fixture
def chores(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    return importlib.import_module("chores")


@pytest.fixture
def outcome(kaitori, tmp_path, monkeypatch):
    """Keeps 24 made-up contracts for two months, in batches of five, and gives all that can be seen of them."""
    monkeypatch.setattr(Books.contract_ids, "__defaults__", (5,))
    for module in (replay, reprice):
        monkeypatch.setattr(module, "HISTORY_BATCH_CONTRACTS", 5)

    def keep(address, *options):
        def run(*words):
            result = kaitori(*words, "--db", address)
            assert result.code == 0, result.err
            return result

        made, ledger = Book(24, 2), Ledger.at(address, "tester")
        for month in made.first_month.through(made.last_month):
            for file in made.files(month):
                file.load(ledger, tmp_path)
        seen = [run("close", made.last_month, "--format", "csv", *options).out]
        seen += [run("replay", "--all", "--plan", "chubu-credit", "--format", "csv", *options).out]
        seen += [line for line in run("verify", "--reprice", *options).err.splitlines() if "priced again" in line]
        seen += [run("report", name, "--format", "csv").out for name in ("charges", "balances", "due", "journal")]
        assert len(seen) == 7 and seen[3].count("\n") > 24
        with ledger.reading() as books:
            return seen, [(e.position, e.stream, e.version, e.event) for page in books.store.pages() for e in page]

    return keep


class Dask:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        self._wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count=1, version=None):
        from distributed import Client

        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder]
        with Client(self.address, set_as_default=False) as client:
            before = client.nthreads().keys()
            started = [self._start("worker", self.address, *options, version=version) for _ in range(count)]
            self._wait_until(lambda: len(client.nthreads().keys() - before) == count)
        return started

    def _start(self, *words, version=None):
        command = [sys.executable, "-c", DASK.format(version=version), *words, *LOOPBACK]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [HERE, HERE.parents[2]]))}
        self.processes.append(subprocess.Popen(command, env=environment))
        return self.processes[-1]

    def _wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert time.monotonic() < deadline, "Dask did not start"
            time.sleep(0.05)


@pytest.fixture
def dask(postgres_database, tmp_path):
    """A scheduler with no workers yet."""
    pytest.importorskip("distributed", reason="Dask was not tested: install the dask extra")
    cluster = Dask(tmp_path)
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.fixture
def empty_ledger():
    def make(address):
        ledger = Ledger.at(address, "tester")
        with ledger.transaction(creates=True):
            return ledger

    return make
