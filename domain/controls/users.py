"""Who may do what. Users and their roles are in the log, so an auditor sees who could act, and when."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from typing import Any, Literal

from domain.core.events import Entry, Event
from domain.core.messages import Message, say

Role = Literal["auditor", "support", "operator", "approver", "admin"]
ROLES: dict[Role, Message] = {
    "auditor": say("auditor"),
    "support": say("support"),
    "operator": say("operator"),
    "approver": say("approver"),
    "admin": say("admin"),
}
"""As they read inside a sentence."""


class Right(Enum):
    READ_CONTRACT = "read_contract"
    """One contract at a time, and the plans."""
    READ_BOOK = "read_book"
    DISPUTE = "dispute"
    """Open, note and settle disputes, issue a household's papers, and propose goodwill."""
    OPERATE = "operate"
    """Record facts, close, prepare and export runs, and reconcile."""
    APPROVE = "approve"
    SEE_ACCOUNTS = "see_accounts"
    """Whole bank account numbers."""
    ADMINISTER = "administer"


RIGHTS: dict[Role, frozenset[Right]] = {
    "auditor": frozenset({Right.READ_CONTRACT, Right.READ_BOOK}),
    "support": frozenset({Right.READ_CONTRACT, Right.DISPUTE}),
    "operator": frozenset({Right.READ_CONTRACT, Right.READ_BOOK, Right.DISPUTE, Right.OPERATE, Right.SEE_ACCOUNTS}),
    "approver": frozenset({Right.READ_CONTRACT, Right.READ_BOOK, Right.APPROVE, Right.SEE_ACCOUNTS}),
    "admin": frozenset(Right),
}


class UserEvent(Event):
    user: str


class RoleGiven(UserEvent, stored_as="role_given"):
    """A user was added, given another role, or let in again."""

    role: Role


class UserDisabled(UserEvent, stored_as="user_disabled"):
    """It ends their password, tokens, second factor and identity too."""


class PasswordSet(UserEvent, stored_as="password_set"):
    personal = frozenset({"argon2"})

    argon2: str | None = None


class TokenIssued(UserEvent, stored_as="token_issued"):
    sha256: str
    """A token is 256 random bits, so a fast hash hides it as well as a slow one."""
    expires_at: datetime | None = None


class TokenRevoked(UserEvent, stored_as="token_revoked"):
    token: int
    """The position at which it was issued."""


class LinkIssued(UserEvent, stored_as="link_issued"):
    """Whoever holds a login link can act as its user, so the log shows who asked for one."""


class SecondFactorSet(UserEvent, stored_as="second_factor_set"):
    """It replaces any earlier one, with its recovery codes."""

    personal = frozenset({"totp_key", "recovery_sha256"})

    step: int
    """The half minute of the code that confirmed it, which is thereby used."""
    totp_key: str | None = None
    recovery_sha256: tuple[str, ...] | None = None


class RecoveryCodeUsed(UserEvent, stored_as="recovery_code_used"):
    number: int
    """Its place among the user's codes, from 0."""


class SecondFactorReset(UserEvent, stored_as="second_factor_reset"):
    pass


class SecondFactorRequired(Event, stored_as="second_factor_required"):
    """Of everyone who logs in with a password or a link."""

    on: bool


class IdentityBound(UserEvent, stored_as="identity_bound"):
    """Who a user is at an OpenID Connect provider. It replaces any earlier one. With no issuer, it only ends that."""

    personal = frozenset({"subject", "email"})

    issuer: str | None = None
    subject: str | None = None
    email: str | None = None


class ControlSet(Event, stored_as="control_set"):
    """Under control the command too needs a token, and some facts wait for a second person."""

    on: bool
    strict: bool = False
    """Changes of users, and of control itself, then wait too."""


@dataclass
class User:
    name: str
    role: Role
    is_active: bool = True
    password: Entry[PasswordSet] | None = None
    tokens: dict[int, str] = field(default_factory=dict)
    """Each standing token's hash, by its position."""
    expiries: dict[int, datetime] = field(default_factory=dict)
    """Of the tokens that have one, by position."""
    second_factor: SecondFactorSet | None = None
    used_recovery_codes: frozenset[int] = frozenset()
    identity: IdentityBound | None = None
    since: int = 0
    """The position of the last change that ends this user's sessions."""

    def may(self, right: Right) -> bool:
        return self.is_active and right in RIGHTS[self.role]

    def live_tokens(self, now: datetime) -> list[int]:
        return [token for token in self.tokens if token not in self.expiries or now < self.expiries[token]]

    def can_get_in(self, now: datetime) -> bool:
        return bool(self.password or self.live_tokens(now))


class Users:
    def __init__(self, entries: Iterable[Entry[Any]]) -> None:
        self.by_name: dict[str, User] = {}
        self.is_controlled = self.is_strict = False
        self.requires_second_factor = False
        for entry in entries:
            self._apply(entry)

    def named(self, name: str) -> User | None:
        """Names that differ only in case are one person's."""
        return self.by_name.get(name.casefold())

    def holding(self, token_sha256: str) -> User | None:
        return next((user for user in self.by_name.values() if token_sha256 in user.tokens.values()), None)

    @property
    def admins(self) -> list[User]:
        return [user for user in self.by_name.values() if user.may(Right.ADMINISTER)]

    def is_locked_out(self, now: datetime) -> bool:
        return self.is_controlled and not any(admin.can_get_in(now) for admin in self.admins)

    def _apply(self, entry: Entry[Any]) -> None:
        event = entry.event
        if isinstance(event, ControlSet):
            self.is_controlled, self.is_strict = event.on, event.strict
            return
        if isinstance(event, SecondFactorRequired):
            self.requires_second_factor = event.on
            return
        if isinstance(event, RoleGiven):
            self.by_name.setdefault(event.user.casefold(), User(event.user, event.role))
        user = self.by_name[event.user.casefold()]
        match event:
            case RoleGiven():
                user.role, user.is_active = event.role, True
            case UserDisabled():
                user.is_active, user.password, user.tokens, user.since = False, None, {}, entry.position
                user.second_factor = user.identity = None
            case SecondFactorSet():
                user.second_factor, user.used_recovery_codes, user.since = event, frozenset(), entry.position
            case RecoveryCodeUsed():
                user.used_recovery_codes |= {event.number}
            case SecondFactorReset():
                user.second_factor, user.since = None, entry.position
            case IdentityBound():
                user.identity, user.since = event if event.issuer else None, entry.position
            case PasswordSet():
                user.password, user.since = entry, entry.position
            case TokenIssued():
                user.tokens[entry.position] = event.sha256
                if event.expires_at:
                    user.expiries[entry.position] = event.expires_at
            case TokenRevoked():
                del user.tokens[event.token]
