"""Make every projection again from the log."""

from sqlalchemy import insert

from domain import streams
from domain.messages import say
from kaitori.books import HISTORY_BATCH_CONTRACTS
from kaitori.collector import collector_paused
from kaitori.log.database import insert_rows
from kaitori.log.recorder import STREAMED_ROWS
from kaitori.progress import Progress, unwatched
from kaitori.writer import Writer
from projections import tables
from projections.fold import project


@collector_paused()
def rebuild(writer: Writer, progress: Progress = unwatched) -> int:
    """Says how many events were read."""
    connection, position = writer.connection, writer.store.position
    # Every reader opens this table first. Taking it first too waits for them, where PostgreSQL would find a deadlock.
    tables.version.drop(connection, checkfirst=True)
    tables.metadata.drop_all(connection)
    tables.metadata.create_all(connection)
    connection.execute(insert(tables.version).values(version=tables.VERSION))
    for number, page in enumerate(writer.store.pages(), 1):
        for table, rows in project(page).items():
            insert_rows(connection, table, rows)
        progress(say("Reading the log"), min(number * STREAMED_ROWS, position), position)
    if position:
        writer.refresh_statistics()
    done = 0
    for ids in writer.store.ids(streams.ACCOUNT, HISTORY_BATCH_CONTRACTS):
        writer.save_snapshots(writer.fresh_snapshots(ids))
        progress(say("Folding accounts"), done := done + len(ids), None)
    return position
