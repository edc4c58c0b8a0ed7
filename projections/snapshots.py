"""Each contract's lean account. This is a cache, and the one table whose rows change."""

from functools import cache

from pydantic import TypeAdapter
from sqlalchemy import Column, LargeBinary, Table

from domain.settlement.account import Account
from projections.tables import TEXT, metadata

snapshots = Table(
    "snapshots",
    metadata,
    Column("contract_id", TEXT, primary_key=True),
    Column("account", LargeBinary, nullable=False),
)


@cache
def _adapter() -> TypeAdapter[Account]:
    return TypeAdapter(Account)


def dump(account: Account) -> bytes:
    """The account is lean afterwards."""
    account.trim()
    return _adapter().serializer.to_json(account, exclude_defaults=True)


def load(snapshot: bytes) -> Account:
    account: Account = _adapter().validator.validate_json(snapshot)
    return account
