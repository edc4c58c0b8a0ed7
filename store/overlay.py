"""A dry run's writes, laid over a snapshot of the ledger, so that it needs no lock.

At its first write a table is shadowed by a temporary view of the same name: its real rows, and then those of a
temporary table. Both databases look among temporary names first, so every query sees what the dry run wrote.
"""

from collections import Counter
from functools import cache

from sqlalchemy import Connection, Table, TableClause, column, func, select, text
from sqlalchemy import table as named_table

FEW_ROWS = 1_000
"""Below this, any way of finding rows is quick."""
_WRITTEN = "overlay"


def begin(connection: Connection) -> None:
    """It lasts as long as the connection, which is never used for a second transaction."""
    connection.info[_WRITTEN] = Counter()


def is_on(connection: Connection) -> bool:
    return _WRITTEN in connection.info


def layers(connection: Connection, table: Table) -> list[TableClause]:
    """The real rows and then the new, for a query that could use no index through the view."""
    if not (is_on(connection) and _exists(connection, table.name)):
        return [table]
    return [_like(table, table.name, _real_schema(connection)), _like(table, f"new_{table.name}")]


def new_rows(connection: Connection, table: Table) -> TableClause:
    """Where a table's inserts go."""
    new = _like(table, f"new_{table.name}")
    if not _exists(connection, new.name):
        for statement in _empty_copy(connection, table.name, new.name):
            connection.exec_driver_sql(statement)
        _shadow(connection, table)
    return new


def gone_keys(connection: Connection, table: Table) -> TableClause:
    """Where the keys of real rows go, to hide them. Only a table that loses rows pays for looking there."""
    new, [key], gone = new_rows(connection, table), table.primary_key, f"gone_{table.name}"
    if not _exists(connection, gone):
        connection.exec_driver_sql(f"CREATE TEMP TABLE {gone} AS SELECT {key.name} FROM {new.name} LIMIT 0")
        connection.exec_driver_sql(f"CREATE INDEX {gone}_by_key ON {gone} ({key.name})")
        connection.exec_driver_sql(f"DROP VIEW {table.name}")
        same_key = f"{gone}.{key.name} = {table.name}.{key.name}"
        _shadow(connection, table, f"WHERE NOT EXISTS (SELECT 1 FROM {gone} WHERE {same_key})")
    return named_table(gone, column(key.name, key.type))


def keep_statistics(connection: Connection, new: TableClause, added: int) -> None:
    """PostgreSQL takes none of a temporary table by itself. They are taken each time that it doubles."""
    written = connection.info[_WRITTEN]
    before, written[new.name] = written[new.name], written[new.name] + added
    if not _is_sqlite(connection) and written[new.name].bit_length() > max(before, FEW_ROWS).bit_length():
        connection.exec_driver_sql(f"ANALYZE {new.name}")


def _shadow(connection: Connection, table: Table, where: str = "") -> None:
    schema = connection.dialect.identifier_preparer.quote_schema(_real_schema(connection))
    rows = f"SELECT * FROM {schema}.{table.name} {where} UNION ALL SELECT * FROM new_{table.name}"
    connection.exec_driver_sql(f"CREATE TEMP VIEW {table.name} AS {rows}")
    if not _is_sqlite(connection):  # A statement that was prepared earlier would go on reading the real table.
        connection.exec_driver_sql("DISCARD PLANS")


def _empty_copy(connection: Connection, real: str, new: str) -> list[str]:
    """The statements that make one, with the same indexes."""
    if not _is_sqlite(connection):
        return [f"CREATE TEMP TABLE {new} (LIKE {real} INCLUDING INDEXES)"]
    made = text("""SELECT type, name, substr(sql, instr(sql, '(')) FROM sqlite_master
        WHERE tbl_name = :real AND type IN ('table', 'index') AND sql IS NOT NULL ORDER BY type DESC""")
    return [
        f"CREATE TEMP TABLE {new} {columns}" if kind == "table" else f'CREATE INDEX "new_{name}" ON {new} {columns}'
        for kind, name, columns in connection.execute(made, {"real": real}).all()
    ]


def _exists(connection: Connection, name: str) -> bool:
    """The database is asked each time, since going back to a savepoint undoes what was made after it."""
    if _is_sqlite(connection):
        return bool(connection.scalar(text("SELECT 1 FROM sqlite_temp_master WHERE name = :name"), {"name": name}))
    return bool(connection.scalar(select(func.to_regclass(f"pg_temp.{name}"))))


def _real_schema(connection: Connection) -> str:
    return "main" if _is_sqlite(connection) else str(connection.scalar(select(func.current_schema())))


def _is_sqlite(connection: Connection) -> bool:
    return connection.dialect.name == "sqlite"


@cache
def _like(table: Table, name: str, schema: str | None = None) -> TableClause:
    return named_table(name, *(column(each.name, each.type) for each in table.columns), schema=schema)
