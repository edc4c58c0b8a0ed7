"""Format 1: the log, the personal records, and the triggers that keep both append-only."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

# SQLite's rowid is the position only if the column is exactly INTEGER. Names sort by their bytes on both databases.
POSITION = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

# Every transaction ends with another event, so this holds only in the middle of an erasure.
ERASING = "(SELECT type FROM log ORDER BY position DESC LIMIT 1) = 'personal_erased'"

# INSERT OR REPLACE deletes without firing a DELETE trigger, so an insert may not collide with any row.
SQLITE_REFUSALS = {
    "log_no_update": "UPDATE ON log",
    "log_no_delete": "DELETE ON log",
    "log_next_only": """INSERT ON log
        WHEN NEW.position IS NOT coalesce((SELECT max(position) FROM log), 0) + 1
        OR EXISTS (SELECT 1 FROM log WHERE stream = NEW.stream AND version = NEW.version)
        OR NEW.version > 1
            AND NOT EXISTS (SELECT 1 FROM log WHERE stream = NEW.stream AND version = NEW.version - 1)""",
    "personal_no_update": "UPDATE ON personal",
    "personal_no_delete": f"DELETE ON personal WHEN NOT {ERASING}",
    "personal_new_only": "INSERT ON personal WHEN EXISTS (SELECT 1 FROM personal WHERE position = NEW.position)",
}

POSTGRES_GUARDS = [
    f"""CREATE FUNCTION kaitori_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF TG_TABLE_NAME = 'personal' AND TG_OP = 'DELETE' AND {ERASING} THEN RETURN NULL; END IF;
        RAISE integrity_constraint_violation USING MESSAGE = 'the log is append-only';
    END $$""",
    # Its plans are kept for the session, and one made while the log was small would scan it for every row.
    """CREATE FUNCTION kaitori_next_only() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
    DECLARE low bigint; high bigint; number bigint; BEGIN
        SELECT min(position), max(position), count(*) INTO low, high, number FROM added;
        IF high - low + 1 <> number OR low <> coalesce((SELECT max(position) FROM log WHERE position < low), 0) + 1
        OR EXISTS (SELECT 1 FROM added WHERE version > 1
            AND (SELECT 1 FROM log WHERE stream = added.stream AND version = added.version - 1) IS NULL) THEN
            RAISE integrity_constraint_violation USING MESSAGE = 'the log is append-only';
        END IF;
        RETURN NULL;
    END $$""",
    """CREATE TRIGGER log_next_only AFTER INSERT ON log REFERENCING NEW TABLE AS added
        FOR EACH STATEMENT EXECUTE FUNCTION kaitori_next_only()""",
    *(
        f"""CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}
            FOR EACH STATEMENT EXECUTE FUNCTION kaitori_refuse()"""
        for table in ("log", "personal")
    ),
]


def upgrade() -> None:
    op.create_table(
        "log",
        sa.Column("position", POSITION, primary_key=True, autoincrement=False),
        sa.Column("stream", NAME, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("type", NAME, nullable=False),
        sa.Column("type_version", sa.Integer, nullable=False),
        sa.Column("first_day", NAME),
        sa.Column("last_day", NAME),
        sa.Column("recorded_at", NAME, nullable=False),
        sa.Column("author", NAME, nullable=False),
        sa.Column("proved", sa.Integer, nullable=False),
        sa.Column("command", sa.BigInteger, nullable=False),
        sa.Column("personal_hash", sa.LargeBinary),
        sa.Column("salt", sa.LargeBinary, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("hash", sa.LargeBinary, nullable=False),
        sa.Column("chain", sa.LargeBinary, nullable=False),
    )
    op.create_index("log_by_stream", "log", ["stream", "version"], unique=True)
    dated = sa.text("last_day IS NOT NULL")
    op.create_index("log_by_day", "log", ["stream", "last_day"], sqlite_where=dated, postgresql_where=dated)
    op.create_table(
        "personal",
        sa.Column("position", POSITION, primary_key=True, autoincrement=False),
        sa.Column("salt", sa.LargeBinary, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "sqlite":
        for name, when in SQLITE_REFUSALS.items():
            op.execute(f"CREATE TRIGGER {name} BEFORE {when} BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END")
    else:
        for statement in POSTGRES_GUARDS:
            op.execute(statement)
