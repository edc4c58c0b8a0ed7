"""The least that a close could cost: raw `sqlite3` hashing and writing rows that are already decided.

They are all the rows that the real close wrote (log, projections and snapshots), and they go into the same tables and
indexes in one transaction, with no triggers.
"""

import sqlite3
from contextlib import closing
from hashlib import sha256
from typing import Any

from benchmarks.measuring import Cost, Stopwatch

BATCH_ROWS = 10_000
CACHE_KIB = 65_536


def time_writing(db: str, closed_db: str, contracts: int) -> Cost:
    watch = Stopwatch()
    with closing(sqlite3.connect(db, isolation_level=None)) as book, closing(sqlite3.connect(closed_db)) as closed:
        book.executescript(f"PRAGMA synchronous = FULL; PRAGMA cache_size = -{CACHE_KIB}")
        for trigger in _named(book, "trigger"):
            book.execute(f"DROP TRIGGER {trigger}")
        [start] = book.execute("SELECT max(position) FROM log").fetchone()
        closed.execute("ATTACH ? AS ready", [db])
        book.execute("BEGIN IMMEDIATE")
        for table in _named(book, "table"):
            columns = [column[1] for column in book.execute(f"PRAGMA table_info({table})")]
            new = f"WHERE position > {start}" if "position" in columns else f"EXCEPT SELECT * FROM ready.{table}"
            written = closed.execute(f"SELECT * FROM main.{table} {new}")
            while rows := written.fetchmany(BATCH_ROWS):
                with watch:
                    if table == "log":
                        _hash(rows, salt=columns.index("salt"), body=columns.index("body"))
                    book.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({','.join('?' * len(columns))})", rows)
        closed.close()
        with watch:
            book.execute("COMMIT")
            book.close()  # It folds the WAL into the file, as the end of a real close does.
    return watch.cost(contracts)


def _named(book: sqlite3.Connection, kind: str) -> list[str]:
    return [name for (name,) in book.execute("SELECT name FROM sqlite_master WHERE type = ?", [kind])]


def _hash(rows: list[Any], *, salt: int, body: int) -> bytes:
    """The log's three hashes for each row: of its body, of itself and of the chain."""
    row_hash = chain = bytes(32)
    for row in rows:
        row_hash = sha256(row_hash + repr(row[:salt]).encode() + sha256(row[salt] + row[body]).digest()).digest()
        chain = sha256(chain + row_hash).digest()
    return chain
