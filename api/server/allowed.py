"""Refuse a caller before their request's values are looked at, by the right that its operation holds."""

from typing import Any

from fastapi import Depends

from api.server.callers import Anyone, Caller
from operations.ledger.operation import Guarded


def allowed(operation: Guarded) -> Any:
    """For a route: `caller: Annotated[Caller, allowed(void_facts)]`."""

    def check(caller: Anyone) -> Caller:
        operation.check(caller.ledger)
        return caller

    return Depends(check)
