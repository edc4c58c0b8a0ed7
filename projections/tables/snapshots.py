"""Each contract's lean account. This is a cache, and the one table whose rows change."""

from sqlalchemy import Column, LargeBinary, Table

from domain.core.codec import reader, to_json
from domain.settlement.account import Account, History
from projections.tables.base import TEXT, metadata

snapshots = Table(
    "snapshots",
    metadata,
    Column("contract_id", TEXT, primary_key=True),
    Column("account", LargeBinary, nullable=False),
)


def dump(account: Account) -> bytes:
    """The account is lean afterwards."""
    account.trim()
    return to_json(account)


def load(snapshot: bytes | None) -> Account:
    """A contract with no decisions has no snapshot, and no history to leave out."""
    return Account(history=History()) if snapshot is None else reader(Account)(snapshot)
