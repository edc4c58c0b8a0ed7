"""Opening, creating and rebuilding a ledger."""

from pathlib import Path

import pytest

from projections.tables import base

only_sqlite = pytest.mark.parametrize("any_database", ["sqlite"], indirect=True)


def test_only_an_import_that_records_creates_a_ledger(files, ledger, kaitori, contents, tmp_path):
    Path("bad.csv").write_text(Path("contracts.csv").read_text("utf-8").replace("todock", "unknown"), "utf-8")
    before = set(tmp_path.iterdir())

    for words in (["head"], ["verify"], ["rebuild"], ["report", "balances"], ["close", "2025-02"]):
        result = kaitori(*words)
        assert (result.code, "There is no ledger" in result.err) == (1, True), result.err
    assert kaitori("import", "contracts", "bad.csv").code == 1
    assert kaitori("import", "contracts", "contracts.csv", "--dry-run").code == 0

    assert set(tmp_path.iterdir()) == before
    assert ledger.database.file or contents() == {}


@only_sqlite
def test_a_file_or_folder_that_is_no_ledger_is_named_as_such(files, any_database, kaitori, tmp_path):
    before = Path("readings.csv").read_bytes()
    for place in ("readings.csv", tmp_path):
        for words in (["head"], ["import", "contracts", "contracts.csv"]):
            result = kaitori(*words, "--db", place)
            assert result.code == 1
            assert "something other than a ledger" in " ".join(result.err.split())
    assert Path("readings.csv").read_bytes() == before


def test_another_programs_database_is_left_alone(files, sql, kaitori, contents):
    sql("CREATE TABLE log (line text)")

    assert "other than a ledger" in " ".join(kaitori("import", "contracts", "contracts.csv").err.split())
    assert contents() == {"log": []}


@only_sqlite
def test_a_new_ledger_never_takes_over_an_old_ones_write_ahead_log(files, any_database, kaitori):
    Path(f"{any_database}-wal").write_bytes(b"left by a crash")

    assert "earlier ledger" in " ".join(kaitori("import", "contracts", "contracts.csv").err.split())
    assert not Path(any_database).exists()


def test_dropped_projections_are_rebuilt_to_the_same_rows(settled, sql, kaitori, succeed, contents):
    before = contents()
    for name in before.keys() - {"log", "personal", "ledger_format"}:
        sql(f"DROP TABLE {name}")
    assert "kaitori rebuild" in " ".join(kaitori("report", "balances").err.split())

    succeed("rebuild")

    assert contents() == before


def test_an_earlier_releases_projections_are_rebuilt_on_opening(settled, sql, succeed, monkeypatch):
    sql("DELETE FROM journal")
    monkeypatch.setattr(base, "VERSION", base.VERSION + 1)

    assert succeed("verify") == settled


def test_more_events_can_be_asked_for_than_a_query_has_parameters(imported, ledger):
    with ledger.reading() as books:
        assert len(books.store.at(range(300_000))) == len(books.store.origins(range(300_000))) == books.store.position
