"""The values that forms for the month's work have in common."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from fastapi import Form, Path
from pydantic import AfterValidator

from domain.core.messages import Refused, say
from formats import cells

MAX_POSITION = 2**62
MAX_REASON_CHARACTERS = 1_000

T = TypeVar("T")


def _reason(text: str) -> str:
    if reason := cells.text(text):
        return reason
    raise Refused(say("Give a reason. It is kept in the log with your name."))


Text = Annotated[str, Form(max_length=MAX_REASON_CHARACTERS)]
Reason = Annotated[str, Form(max_length=MAX_REASON_CHARACTERS), AfterValidator(_reason)]
Flag = Annotated[bool, Form()]
Position = Annotated[int, Path(ge=1, le=MAX_POSITION)]


def optional(parse: Callable[[str], T], text: str) -> T | None:
    return parse(text) if text.strip() else None
