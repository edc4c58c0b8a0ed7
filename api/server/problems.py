"""Errors as RFC 9457 has them. A browser gets the same as a page."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, Self

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from api.server.jobs import Mistake, legible, mistakes
from domain.core.messages import Busy, Fault, Message, NotFound, Refused, say
from formats.cells.bad_cell import BadCell
from formats.locale.language import LANGUAGES, render

MEDIA_TYPE = "application/problem+json"
LANGUAGE_COOKIE = "kaitori_lang"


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

    @classmethod
    def of(cls, status: int, detail: str, faults: list[Mistake]) -> Self:
        return cls(title=HTTPStatus(status).phrase, status=status, detail=legible(detail), faults=faults)

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        return Response(self.model_dump_json(), self.status, headers, MEDIA_TYPE)


def language_of(request: Request) -> str:
    asked = request.query_params.get("lang") or request.cookies.get(LANGUAGE_COOKIE)
    preferred = request.headers.get("accept-language", "").lower()
    return asked if asked and asked in LANGUAGES else "ja" if preferred.startswith("ja") else "en"


def details_of(error: Exception, lang: str) -> Details:
    match error:
        case HttpProblem():
            status, refused = error.status, Refused(error.message)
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
    return Details.of(status, render(refused.message, lang), mistakes(refused, lang))


def _fault(error: Mapping[str, Any]) -> Fault:
    """In our own words, where one of our parsers refused the value."""
    column = ".".join(map(str, error["loc"][1:] if error["type"] != "json_invalid" else ())) or str(error["loc"][0])
    if isinstance(bad := getattr(error.get("ctx", {}).get("error"), "__cause__", None), BadCell):
        return Fault(bad.problem, bad.remedy, column=column)
    ours = {"missing": say("It is missing."), "extra_forbidden": say("There is no such parameter here.")}
    problem = ours.get(error["type"], say("{problem}", problem=error["msg"]))
    return Fault(problem, say("Correct it, and try again."), column=column)
