"""A role that may not use an operation hears that, and not what is wrong with its body or its form."""

from fastapi import Depends, Request, params

from operations.ledger.operation import Guarded


def only_for(operation: Guarded) -> list[params.Depends]:
    """For a route's `dependencies`, which run before its input is checked."""

    def check(request: Request) -> None:
        operation.check(request.state.caller.ledger)

    return [Depends(check)]
