"""The one way in which users and control change."""

from collections.abc import Iterator
from contextlib import contextmanager

from domain.controls.users import Users
from domain.core import streams
from domain.core.events import Event
from domain.core.messages import Refused, say
from operations.ledger.ledger import Ledger
from projections.books.books import Books


def users_of(books: Books) -> Users:
    return Users(books.store.stream(streams.USERS, with_personal=True))


@contextmanager
def changing_users(ledger: Ledger, command: str, *, creates: bool = False) -> Iterator[tuple[Users, list[Event]]]:
    """The users as they stand, and a list for the events that change them."""
    events: list[Event] = []
    with ledger.writing(command, creates=creates) as writer:
        yield (before := users_of(writer)), events
        writer.append([(streams.USERS, event) for event in events])
        if users_of(writer).is_locked_out(ledger.clock()) and not before.is_locked_out(ledger.clock()):
            raise Refused(say("A controlled ledger must keep an admin who has a token or a password."))
