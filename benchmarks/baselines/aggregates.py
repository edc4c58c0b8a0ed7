"""A close as `eventsourcing` teaches it: an aggregate for each contract, here with one flat price and no other rule.

Both ways use WAL and SQLite's default of synchronous FULL, as Kaitori does.
"""

from decimal import Decimal
from uuid import NAMESPACE_URL, UUID, uuid5

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from benchmarks.baselines.orm_recorder import OrmRecorder
from benchmarks.measuring import Cost, Failed, Stopwatch

EARLIER_EVENTS = 24
CONTRACTS_A_SAVE = 1_000


class Contract(Aggregate):
    def __init__(self, number: int, price: Decimal) -> None:
        self.number, self.price, self.balance_yen = number, price, 0

    @staticmethod
    def create_id(number: int) -> UUID:
        return uuid5(NAMESPACE_URL, f"/contracts/{number}")

    def book(self, month: int) -> None:
        energy_wh = 200_000 + self.number % 1_000 * 100
        self._charge(month, energy_wh, int(self.price * energy_wh / 1_000))

    @event("Charged")
    def _charge(self, month: int, energy_wh: int, amount_yen: int) -> None:
        self.balance_yen += amount_yen


class OnSqlAlchemy(Application[UUID]):
    def construct_recorder(self) -> OrmRecorder:  # type: ignore[override]
        return OrmRecorder(self.env["DB"])


def _application(db: str, way: str) -> Application[UUID]:
    if way == "tutorial":
        return OnSqlAlchemy(env={"DB": db})
    return Application(
        env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": db, "IS_SNAPSHOTTING_ENABLED": "y"}
    )


def _batches(contracts: int, size: int) -> list[range]:
    return [range(first, min(first + size, contracts)) for first in range(0, contracts, size)]


def make(db: str, way: str, contracts: int) -> None:
    """Snapshots are as fresh as can be, and the timed month takes none: the library's best case."""
    application = _application(db, way)
    for numbers in _batches(contracts, CONTRACTS_A_SAVE):
        batch = [Contract(number, Decimal("8.5")) for number in numbers]
        for month in range(1, EARLIER_EVENTS):
            for contract in batch:
                contract.book(month)
        application.save(*batch)
        for contract in batch if application.snapshots else ():
            application.take_snapshot(contract.id)
    _shut(application)


def time_close(db: str, way: str, contracts: int) -> Cost:
    application, watch = _application(db, way), Stopwatch()
    with watch:
        for numbers in _batches(contracts, 1 if way == "tutorial" else CONTRACTS_A_SAVE):
            batch: list[Contract] = [application.repository.get(Contract.create_id(number)) for number in numbers]
            for contract in batch:
                contract.book(EARLIER_EVENTS)
            application.save(*batch)
    last: Contract = application.repository.get(Contract.create_id(contracts - 1))
    if last.version != EARLIER_EVENTS + 1:
        raise Failed(f"The last contract has {last.version} events")
    with watch:
        _shut(application)
    return watch.cost(contracts)


def _shut(application: Application[UUID]) -> None:
    """Closing the last connection folds the WAL into the file."""
    if isinstance(application.recorder, OrmRecorder):
        application.recorder.engine.dispose()
    application.close()
