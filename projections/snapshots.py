"""Each contract's lean account. This is a cache, and the one table whose rows change."""

from sqlalchemy import Column, LargeBinary, Table

from domain.codec import reader, to_json
from domain.settlement.account import Account
from projections.tables import TEXT, metadata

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


def load(snapshot: bytes) -> Account:
    account: Account = reader(Account)(snapshot)
    return account
