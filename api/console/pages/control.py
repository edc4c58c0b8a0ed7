"""Turning control on and off."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from api.console.forms import done
from api.server.callers import Caller, allowed
from operations.users.control import set_control

router = APIRouter()


@router.post("/users/control")
def control(
    request: Request, caller: Annotated[Caller, allowed(set_control)], turn: Annotated[Literal["on", "off"], Form()]
) -> Response:
    return done(request, "/users", set_control(caller.ledger, on=turn == "on"))
