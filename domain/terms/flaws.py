"""How a block says what is wrong with it, in any language and at which key."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from domain.core.messages import Message, say

LONGEST_NAME = 64


class Flaw(NamedTuple):
    path: tuple[str | int, ...]
    """The keys and list positions that lead to it."""
    problem: Message
    remedy: Message


class Flawed(ValueError):
    """What a validator raises. The paths start at the value that it checked."""

    def __init__(self, *flaws: Flaw) -> None:
        super().__init__(" ".join(f"{flaw.problem} {flaw.remedy}" for flaw in flaws))
        self.flaws = flaws


def flawed(problem: Message, remedy: Message, *path: str | int) -> Flawed:
    return Flawed(Flaw(path, problem, remedy))


def nearest(found: object, names: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(str(found)[:LONGEST_NAME].lower(), list(names), n=1, cutoff=0.7)), None)


def choose_among(found: object, names: Iterable[str]) -> Message:
    """The remedy for a name that is not one of these."""
    names = list(names)
    if near := nearest(found, names):
        return say("Did you mean {near}?", near=near)
    return say("Write one of {names}.", names=names) if names else say("Remove it.")
