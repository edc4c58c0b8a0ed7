"""Work on a few contracts must not read the whole book."""

import re
from datetime import date

import pytest
from sqlalchemy import event

from domain.core import streams
from domain.core.days import Period
from domain.metering.periods import Reading
from projections.books.view import Question, View
from projections.reports.catalogue import report

JANUARY = Period(date(2025, 1, 1), date(2025, 1, 31))
OTHER_POINTS = 8_200


@pytest.mark.parametrize("dry_run", [False, True])
def test_a_batch_and_one_contracts_reports_find_their_events_by_index(settled, ledger, dry_run):
    reading = Reading(first=JANUARY.first, last=JANUARY.last, energy_wh=1)
    queries = []

    def note(connection, cursor, statement, parameters, *_):
        queries.append((statement, parameters))

    others = [(f"{streams.POINT}{number:022}", reading) for number in range(OTHER_POINTS)]
    if dry_run:
        with ledger.writing("test") as books:
            books.append(others)
    # In the transaction that grew the log, as a first import is.
    with ledger.writing("test", dry_run=dry_run) as books:
        books.append(others)
        event.listen(books.connection, "before_cursor_execute", note)
        books.store.recorder.tips([streams.ACCOUNT + "A"])
        assert books.store.position > OTHER_POINTS
        books.lean_cases(["A", "B"], JANUARY)
        books.whole_cases(["A", "B"])
        for name in ("charges", "balances", "due", "payments", "exceptions", "journal"):
            list(report(name, View.of(books, Question("A"))).rows)
        event.remove(books.connection, "before_cursor_execute", note)
        explain = "EXPLAIN QUERY PLAN " if ledger.database.file else "EXPLAIN "
        plans = [row[-1] for sql, values in queries for row in books.connection.exec_driver_sql(explain + sql, values)]

    assert any("log_by_stream" in step for step in plans)
    assert [step for step in plans if re.search(r"(SCAN|Seq Scan on) (main\.|new_)?log", step)] == []
