"""Errors as RFC 9457 has them. A browser gets the same as a page."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, Self

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema
from starlette.exceptions import HTTPException

from api.server.jobs import Mistake, legible, mistakes
from api.server.voice import Voice
from domain.core.messages import Busy, Fault, Forbidden, Message, NotFound, Refused, say
from formats.cells.bad_cell import BadCell
from operations.ledger.effects import AlreadyDone, EffectChanged

MEDIA_TYPE = "application/problem+json"


class HttpProblem(Refused):
    """A refusal with a status of its own."""

    def __init__(self, status: int, message: Message, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.headers = dict(headers or {})


class Details(BaseModel):
    """What went wrong. Nothing was changed."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    faults: list[Mistake] = []
    links: SkipJsonSchema[dict[str, str]] = Field(default={}, exclude=True)

    @classmethod
    def of(cls, status: int, detail: str, faults: list[Mistake], **more: Any) -> Self:
        return cls(title=HTTPStatus(status).phrase, status=status, detail=legible(detail), faults=faults, **more)

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        return Response(self.model_dump_json(), self.status, headers, MEDIA_TYPE)


def details_of(error: Exception, voice: Voice) -> Details:
    match error:
        case HttpProblem():
            status, refused = error.status, Refused(error.message)
        case Forbidden():
            status, refused = 403, error
        case EffectChanged():
            status, refused = 409, error
        case AlreadyDone():
            status, refused = 208, error
        case Busy():
            status, refused = 503, error
        case Refused():
            status, refused = 404 if isinstance(error, NotFound) else 422, error
        case BadCell():
            status, refused = 422, Refused(say("A value cannot be used."), [Fault(error.problem, error.remedy)])
        case RequestValidationError():
            status, refused = 422, Refused(say("A value cannot be used."), list(map(_fault, error.errors())))
        case HTTPException(status_code=404):
            status, refused = 404, Refused(say("There is nothing at this address."))
        case HTTPException():
            status, refused = error.status_code, Refused(say("{problem}", problem=error.detail))
        case _:
            status, refused = 500, Refused(say("This stopped on an unexpected error. No step was left half done."))
    return Details.of(status, voice(refused.message), mistakes(refused, voice), links=voice.links(refused.messages))


def _fault(error: Mapping[str, Any]) -> Fault:
    """In our own words, where one of our parsers refused the value."""
    column = ".".join(map(str, error["loc"][1:] if error["type"] != "json_invalid" else ())) or str(error["loc"][0])
    if isinstance(bad := getattr(error.get("ctx", {}).get("error"), "__cause__", None), BadCell):
        return Fault(bad.problem, bad.remedy, column=column)
    ours = {"missing": say("It is missing."), "extra_forbidden": say("There is no such parameter here.")}
    problem = ours.get(error["type"], say("{problem}", problem=error["msg"]))
    return Fault(problem, say("Correct it, and try again."), column=column)
