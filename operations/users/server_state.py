"""What a server keeps outside the log: sessions, jobs and the like. Losing it loses no yen.

On SQLite it is a second file, so that a login never waits for a close.
"""

from contextlib import AbstractContextManager, closing
from pathlib import Path

from sqlalchemy import URL, Connection, MetaData, create_engine, delete, event, table

from domain.controls.users import Right
from operations.ledger.operation import Guarded
from store.database import Database, table_names

SUFFIX = ".desk"
WAIT_SECONDS = 20

serving = Guarded("serve", (Right.READ_CONTRACT,))
"""Any user's token starts a server, since each request then proves itself."""
reading_jobs = Guarded("jobs", (Right.READ_BOOK,))

metadata = MetaData()
"""Each module declares its own tables here, with names that begin `desk_`."""


class ServerState:
    def __init__(self, database: Database) -> None:
        if isinstance(database.place, Path):
            file = Path(f"{database.place}{SUFFIX}")
            file.touch(mode=0o600)
            self._engine = create_engine(
                URL.create("sqlite", database=str(file)), connect_args={"timeout": WAIT_SECONDS}
            )
            event.listen(self._engine, "connect", lambda driver, _: driver.execute("PRAGMA secure_delete = ON"))
        else:
            self._engine = create_engine(database.place.set(drivername="postgresql+psycopg"), pool_pre_ping=True)
        metadata.create_all(self._engine)

    def transaction(self) -> AbstractContextManager[Connection]:
        return self._engine.begin()

    def close(self) -> None:
        self._engine.dispose()


def forget_results(database: Database) -> None:
    """After an erasure: a job's faults, or an answer that was kept for a repeat, may quote a name."""
    if database.file and not Path(f"{database.file}{SUFFIX}").exists():
        return
    with closing(ServerState(database)) as server_state, server_state.transaction() as connection:
        for name in table_names(connection) & {"desk_jobs", "desk_answers"}:
            connection.execute(delete(table(name)))
