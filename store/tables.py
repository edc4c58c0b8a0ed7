"""The log's tables, as today's format has them. The migrations make them."""

from sqlalchemy import BigInteger, Column, Integer, LargeBinary, MetaData, Table, Text

FORMAT = 1
FORMAT_TABLE = "ledger_format"

metadata = MetaData()

log = Table(
    "log",
    metadata,
    Column("position", BigInteger, primary_key=True),
    Column("stream", Text),
    Column("version", Integer),
    Column("type", Text),
    Column("type_version", Integer),
    Column("first_day", Text),
    Column("last_day", Text),
    Column("recorded_at", Text),
    Column("author", Text),
    Column("proved", Integer),
    Column("command", BigInteger),
    Column("personal_hash", LargeBinary),
    Column("salt", LargeBinary),
    Column("body", LargeBinary),
    Column("hash", LargeBinary),
    Column("chain", LargeBinary),
)

personal = Table(
    "personal",
    metadata,
    Column("position", BigInteger, primary_key=True),
    Column("salt", LargeBinary),
    Column("body", LargeBinary),
)

ledger_format = Table(FORMAT_TABLE, metadata, Column("version_num", Text))
