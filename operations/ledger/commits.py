"""What a command has recorded so far, so that one that stops part-way can say so."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from domain.core.messages import Message, Refused, say

ALREADY_DONE = say("This was already done, as it was previewed. Nothing was done twice.")


class AlreadyDone(Refused):
    """A repeat of a request that committed its preview. Each way in answers it as a success."""

    def __init__(self, *_: object) -> None:
        super().__init__(ALREADY_DONE)


@dataclass
class Commits:
    recorded: int = 0
    reached: Message | None = None
    """Where the last of them left the ledger, if it said."""
    is_in_doubt: bool = False
    """Whether a commit was asked for, and no answer was heard."""


_watched: ContextVar[Commits] = ContextVar("commits")


@contextmanager
def watching(commits: Commits) -> Iterator[None]:
    token = _watched.set(commits)
    try:
        yield
    finally:
        _watched.reset(token)


def watched_commits() -> Commits:
    return _watched.get(Commits())
