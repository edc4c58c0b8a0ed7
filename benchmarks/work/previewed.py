"""A preview and then its close, with no options.

It also runs in an earlier commit's tree, which is laid out otherwise, so it imports only from this package.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any
from unittest.mock import patch

from benchmarks.measuring import Cost, Stopwatch, fresh_copy
from benchmarks.work.books import FIRST_MONTH, close, ledger_after, opened  # type: ignore[attr-defined]


def make_upgraded(db: str, earlier: str) -> None:
    opened(ledger_after(fresh_copy(earlier, db), FIRST_MONTH))


def time_both(db: str, months: int, with_token: bool) -> list[Cost]:
    """The whole, and the part of it for which the write lock is held."""
    month, whole, locked = FIRST_MONTH.plus(months - 1), Stopwatch(), Stopwatch()
    ledger = opened(ledger_after(db, month))
    transaction = type(ledger.database).transaction

    @contextmanager
    def timed(database: Any, *, writes: bool, **how: Any) -> Iterator[Any]:
        with locked if writes else nullcontext(), transaction(database, writes=writes, **how) as connection:
            yield connection

    with patch.object(type(ledger.database), "transaction", timed), whole:
        close(ledger, month, dry_run=True)
        summary = close(ledger.expecting(ledger.preview.token) if with_token else ledger, month)
    charged_yen = sum(int(str(row[summary.rows.columns.index("charged_yen")])) for row in summary.rows.rows)
    return [whole.cost(answer=charged_yen), locked.cost()]
