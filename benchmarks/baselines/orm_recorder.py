"""Stands in for `eventsourcing-sqlalchemy`, which needs an older SQLAlchemy than Kaitori does.

It works as that package does: one mapped table with a unique index, and an ORM session for each read and each save.
"""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from eventsourcing.persistence import AggregateRecorder, StoredEvent
from sqlalchemy import URL, UniqueConstraint, create_engine, select
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, sessionmaker


class Base(DeclarativeBase):
    pass


class Record(Base):
    __tablename__ = "stored_events"
    __table_args__ = (UniqueConstraint("originator_id", "originator_version"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    originator_id: Mapped[UUID]
    originator_version: Mapped[int]
    topic: Mapped[str]
    state: Mapped[bytes]


class OrmRecorder(AggregateRecorder):
    def __init__(self, db: str) -> None:
        self.engine = create_engine(URL.create("sqlite", database=db))
        with self.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        Base.metadata.create_all(self.engine)
        self._session = sessionmaker(self.engine)

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        with self._session.begin() as session:
            records = [Record(**vars(each)) for each in stored_events]
            session.add_all(records)
            session.flush()
            return [record.id for record in records]

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        version = Record.originator_version
        query = select(Record).where(Record.originator_id == originator_id)
        if gt is not None:
            query = query.where(version > gt)
        if lte is not None:
            query = query.where(version <= lte)
        with self._session() as session:
            records = session.scalars(query.order_by(version.desc() if desc else version).limit(limit))
            return [
                StoredEvent(each.originator_id, each.originator_version, each.topic, each.state) for each in records
            ]
