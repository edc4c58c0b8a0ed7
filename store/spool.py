"""Rows in any order are sorted by id, or become batches of whole streams, in flat memory."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Generic, TypeVar

from domain.core.messages import Refused, say

BATCH_STREAMS = 2_000
BATCH_BYTES = 16 * 1024**2

T = TypeVar("T")


class Spool(Generic[T]):
    """A private temporary database does the sorting. It stays in memory while small, and leaves no file."""

    def __init__(self, items: Iterable[tuple[str, T]]) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)  # Any thread may drop half-read rows.
        self._database.execute("CREATE TABLE spool (id TEXT, item BLOB)")
        try:
            pickled = ((id, pickle.dumps(item)) for id, item in items)
            self.size = self._database.executemany("INSERT INTO spool VALUES (?, ?)", pickled).rowcount
            self._database.execute("CREATE INDEX by_id ON spool (id)")
        except sqlite3.Error as error:
            self.close()
            raise _unsorted(error) from error

    def close(self) -> None:
        self._database.close()

    def __iter__(self) -> Iterator[T]:
        """In order of id, and then as they came."""
        return (pickle.loads(item) for _, item in self._rows())

    def batches(self, most_ids: int | None = None) -> Iterator[dict[str, list[T]]]:
        """Ids in order, each with all its items in the file's order."""
        batch: dict[str, list[T]] = {}
        size = 0
        for id, rows in groupby(self._rows(), itemgetter(0)):
            items = [item for _, item in rows]
            batch[id] = list(map(pickle.loads, items))
            size += sum(map(len, items))
            if len(batch) >= (most_ids or BATCH_STREAMS) or size >= BATCH_BYTES:
                yield batch
                batch, size = {}, 0
        if batch:
            yield batch

    def _rows(self) -> Iterator[tuple[str, bytes]]:
        try:  # Reading may write too, to make room in memory.
            rows = self._database.execute("SELECT * FROM spool ORDER BY id, rowid")
            yield from iter(rows.fetchone, None)
        except sqlite3.Error as error:
            raise _unsorted(error) from error


def _unsorted(error: sqlite3.Error) -> Refused:
    return Refused(
        say(
            "The file could not be sorted in the temporary folder: {cause}. Nothing was changed. Free some space "
            "there, or name another folder in TMPDIR, and run the command again.",
            cause=str(error),
        )
    )
