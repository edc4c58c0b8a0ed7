"""Credentials that passed through another's hands before strict control began."""

from datetime import datetime

from domain.controls.strict import is_about
from domain.controls.users import IdentityBound, LinkIssued, RoleGiven, TokenRevoked, UserDisabled, Users
from domain.core import streams
from domain.core.events import Event
from domain.core.messages import Message, say
from operations.users.sessions import LIFETIMES
from projections.books.books import Books


def handed_over(books: Books, users: Users, now: datetime) -> tuple[list[Event], list[Message]]:
    """The events that end what one user made for another, and what to say of it.

    What a command with no token made is only named: it came from someone who could write the database.
    """
    entries = books.store.stream(streams.USERS)
    origins = books.store.origins(entry.position for entry in entries)
    oldest_link = now - LIFETIMES["link"] - LIFETIMES["session"]
    live_links = [e for e in entries if isinstance(e.event, LinkIssued) and origins[e.position].at > oldest_link]
    bindings = {e.event.user: e.position for e in entries if isinstance(e.event, IdentityBound)}
    events: list[Event] = []
    ended, unproved = [], []
    for user in (user for user in users.by_name.values() if user.is_active):
        logins = [
            link.position for link in live_links if is_about(link.event, user.name) and link.position > user.since
        ]
        held = {at: origins[at] for at in (*user.tokens, *logins, *([user.password.position] if user.password else []))}
        others = [at for at, origin in held.items() if origin.proved and origin.author != user.name]
        if set(others) <= user.tokens.keys():
            events += (TokenRevoked(user=user.name, token=at) for at in others)
            if not all(origin.proved for origin in held.values()):
                unproved.append(user.name)
        else:  # Whoever has a password or a session can make any other credential, so all of them end.
            events += (UserDisabled(user=user.name), RoleGiven(user=user.name, role=user.role))
        if user.identity and origins[bindings[user.name]].author != user.name:
            events.append(IdentityBound(user=user.name))
            ended.append(user.name)
        elif others:
            ended.append(user.name)
    notes = [
        say("Credentials that another user made have ended for: {names}.", names=ended),
        say(
            "The log cannot tell who saw the credentials of: {names}. Each should make their own, and revoke the rest.",
            names=unproved,
        ),
    ]
    return events, [note for note, names in zip(notes, (ended, unproved), strict=True) if names]
