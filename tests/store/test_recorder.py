"""eventsourcing's own recorder tests, on both databases.

Left out are the aggregate recorder's, which want no positions back, and the optional one for `subscribe`: a recorder
lives for one transaction, and sees nothing new in it.
"""

from uuid import uuid4

import pytest
from eventsourcing.tests import persistence

from operations.ledger.ledger import Ledger
from store import database


class TransactionPerCall:
    def __init__(self, ledger):
        self.ledger = ledger

    def __getattr__(self, name):
        def call(*args, **options):
            with self.ledger.database.transaction(writes=name == "insert_events") as connection:
                result = getattr(self.ledger.writer(connection).store.recorder, name)(*args, **options)
                connection.commit()
            return list(result) if isinstance(result, range) else result

        return call


class OnOurRecorder:
    on = "database"

    @pytest.fixture(autouse=True)
    def empty_ledger(self, request, monkeypatch):

        monkeypatch.setattr(database, "LOCK_RETRY_SECONDS", 0.01)
        self.ledger = Ledger.at(request.getfixturevalue(self.on), "tester")
        with self.ledger.transaction(creates=True):
            pass

    def create_recorder(self):
        return TransactionPerCall(self.ledger)

    def new_originator_id(self):
        return str(uuid4())


class TestSqlite(OnOurRecorder, persistence.ApplicationRecorderTestCase):
    test_performance = None  # It only prints a rate.


class TestPostgres(TestSqlite):
    on = "postgres_database"


class TestSqliteKeepsCommandsTogether(OnOurRecorder, persistence.NonInterleavingNotificationIDsBaseCase):
    pass


class TestPostgresKeepsCommandsTogether(TestSqliteKeepsCommandsTogether):
    on = "postgres_database"
