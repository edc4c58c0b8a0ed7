"""Strict control's rules about people: no one becomes a second person without a second person."""

from collections.abc import Sequence

from domain.controls.users import (
    LinkIssued,
    PasswordSet,
    Right,
    RoleGiven,
    TokenIssued,
    TokenRevoked,
    UserDisabled,
    UserEvent,
    Users,
)
from domain.core.events import Event

CREDENTIALS = (TokenIssued, LinkIssued, PasswordSet)


class CodeIssued(UserEvent, stored_as="code_issued"):
    """A one-time code stands in for a credential. Its proposer has one half, and its approver the other."""

    sha256: str
    """Of the proposer's half."""
    token_days: int | None = None
    """How long a token that is made with it lasts, if not until it is revoked."""


def is_about(event: Event, name: str) -> bool:
    return isinstance(event, UserEvent) and event.user.casefold() == name.casefold()


def needs_two(event: Event, author: str) -> bool:
    """Every kind waits, but for shutting someone out and looking after one's own credentials."""
    if isinstance(event, UserDisabled | TokenRevoked):
        return False
    return isinstance(event, RoleGiven) or not is_about(event, author)


def who_needs_a_code(events: Sequence[Event], users: Users) -> list[str]:
    """Those who would be given a credential, or be let in with none."""

    def is_let_in(event: UserEvent) -> bool:
        user = users.named(event.user)
        return isinstance(event, RoleGiven) and not (user and user.is_active)

    named = (event for event in events if isinstance(event, UserEvent))
    return list(dict.fromkeys(event.user for event in named if isinstance(event, CREDENTIALS) or is_let_in(event)))


def has_two_people(users: Users) -> bool:
    """An admin to propose, and another to approve, each with a way in that does not expire."""
    approvers = (user for user in users.by_name.values() if user.may(Right.APPROVE))
    present = [user for user in approvers if user.password or user.tokens.keys() - user.expiries.keys()]
    return len(present) > 1 and any(user.may(Right.ADMINISTER) for user in present)
