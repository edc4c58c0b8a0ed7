"""What a server keeps outside the log: sessions, jobs and the like. Losing it loses no yen.

On SQLite it is a second file, so that a login never waits for a close.
"""

from contextlib import AbstractContextManager
from pathlib import Path

from sqlalchemy import URL, Connection, MetaData, create_engine

from kaitori.log.database import Database

SUFFIX = ".desk"
WAIT_SECONDS = 20

metadata = MetaData()
"""Each module declares its own tables here, with names that begin `desk_`."""


class Desk:
    def __init__(self, database: Database) -> None:
        if isinstance(database.place, Path):
            file = Path(f"{database.place}{SUFFIX}")
            file.touch(mode=0o600)
            self._engine = create_engine(
                URL.create("sqlite", database=str(file)), connect_args={"timeout": WAIT_SECONDS}
            )
        else:
            self._engine = create_engine(database.place.set(drivername="postgresql+psycopg"), pool_pre_ping=True)
        metadata.create_all(self._engine)

    def transaction(self) -> AbstractContextManager[Connection]:
        return self._engine.begin()

    def close(self) -> None:
        self._engine.dispose()
