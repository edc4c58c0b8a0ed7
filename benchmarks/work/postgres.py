"""The same close on a PostgreSQL server, alone and with a Dask cluster on this machine."""

from pathlib import Path

from sqlalchemy import make_url

from benchmarks.measuring import Cost
from benchmarks.work.books import AUTHOR, time_close
from operations.ledger.ledger import Ledger
from operations.upkeep.restore import restore
from store.database import Database


def load(server: str, name: str, ready: str) -> None:
    """Restore a book into a new database, and leave it as the server's own upkeep would."""
    _run(server, f"CREATE DATABASE {name}")
    restore(Ledger.at(_address(server, name), AUTHOR), Path(ready))
    _run(_address(server, name), "VACUUM ANALYZE")


def drop(server: str, name: str) -> None:
    _run(server, f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


def time_copy(server: str, name: str, months: int, jobs: int, workers: int) -> Cost:
    """A cluster is already running when a command meets it, so its start is not timed."""
    copy = f"{name}_copy"
    _run(server, f"CREATE DATABASE {copy} TEMPLATE {name}", "CHECKPOINT")
    try:
        if not workers:
            return time_close(_address(server, copy), months, jobs)
        from distributed import LocalCluster

        with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            return time_close(_address(server, copy), months, jobs, cluster.scheduler_address)
    finally:
        drop(server, copy)


def _address(server: str, name: str) -> str:
    return make_url(server).set(database=name).render_as_string(hide_password=False)


def _run(address: str, *statements: str) -> None:
    with Database.at(address).outside_a_transaction() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)
