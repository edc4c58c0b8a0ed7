"""How long work tells whoever is watching how far it has come."""

from collections.abc import Callable

from domain.core.messages import Message

Progress = Callable[[Message, int, int | None], None]
"""Called with what is being done, how many are done, and how many there are, if that is known."""


def unwatched(task: Message, done: int, total: int | None) -> None:
    """Progress that no one is watching."""
