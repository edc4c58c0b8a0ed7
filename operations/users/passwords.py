"""Passwords, and the limit on guessing them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from math import ceil
from threading import Lock, Semaphore
from unicodedata import normalize

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Column, Table, Text, delete, insert, select

from domain.controls.users import PasswordSet, Right, User, Users
from domain.core.messages import Message, Refused, say
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.users.changes import changing_users
from operations.users.server_state import ServerState, metadata
from operations.users.users import active_user, fingerprint, must_be_oneself_or_admin, new_secret
from store.recorder import timestamp

LEAST_CHARACTERS, MOST_CHARACTERS = 12, 256
FAILURES_BY_NAME, FAILURES_BY_ADDRESS = 5, 30
WINDOW = timedelta(minutes=15)

failures = Table(
    "desk_failures",
    metadata,
    Column("name_sha256", Text, nullable=False),  # People do type their password as their name.
    Column("address", Text, nullable=False),
    Column("at", Text, nullable=False),
)

_hasher = PasswordHasher()
_hashing = Semaphore(2)  # Each hash takes 64 MB.
_counting = Lock()


class Throttled(Refused):
    def __init__(self, seconds: int) -> None:
        super().__init__(
            say("Too many wrong passwords or codes. Try again in {minutes} min.", minutes=ceil(seconds / 60))
        )
        self.seconds = seconds


@operation("user password", Right.READ_CONTRACT)
def set_password(ledger: Ledger, name: str, password: str, *, again: str | None = None) -> Message:
    """`again` is its second typing, where it was typed."""
    must_be_oneself_or_admin(ledger, name)
    if again not in (None, password):
        raise Refused(say("The two passwords differ."))
    if not LEAST_CHARACTERS <= len(password) <= MOST_CHARACTERS:
        raise Refused(say("A password has {least} to {most} characters.", least=LEAST_CHARACTERS, most=MOST_CHARACTERS))
    with _hashing:
        hashed = _hasher.hash(_as_bytes(password))
    with changing_users(ledger, "user password") as (users, events):
        events.append(PasswordSet(user=active_user(users, name).name, argon2=hashed))
    return say("The password is set, and earlier sessions have ended.")


@dataclass(frozen=True)
class Attempt:
    """One try of a password or a code. It touches only the server state, so it never waits for a close."""

    server_state: ServerState
    name: str
    address: str
    at: datetime

    def user_with(self, password: str, users: Users) -> User | None:
        """An unknown name costs as much time as a known one, and is throttled alike."""
        name_sha256 = fingerprint(self.name.casefold())
        self.count_as_failed(name_sha256)
        user = users.named(self.name)
        hashed = user.password.event.argon2 if user and user.password else None
        try:
            with _hashing:
                decoy = _decoy()
                _hasher.verify(hashed or decoy, _as_bytes(password))
        except VerificationError:
            return None
        self.forgive(name_sha256)
        return user

    def forgive(self, name_sha256: str) -> None:
        with self.server_state.transaction() as connection:
            ours = (failures.c.name_sha256 == name_sha256, failures.c.address == self.address)
            connection.execute(delete(failures).where(*ours))

    def count_as_failed(self, name_sha256: str) -> None:
        """Before the password is checked, so that guesses sent all at once are counted too."""
        limits = (
            (failures.c.name_sha256 == name_sha256, FAILURES_BY_NAME),
            (failures.c.address == self.address, FAILURES_BY_ADDRESS),
        )
        with _counting, self.server_state.transaction() as connection:
            connection.execute(delete(failures).where(failures.c.at <= timestamp(self.at - WINDOW)))
            latest = select(failures.c.at).order_by(failures.c.at.desc()).limit(1)
            full = [at for same, most in limits if (at := connection.scalar(latest.where(same).offset(most - 1)))]
            if full:
                raise Throttled(ceil((datetime.fromisoformat(max(full)) + WINDOW - self.at).total_seconds()))
            connection.execute(insert(failures).values((name_sha256, self.address, timestamp(self.at))))


@cache
def _decoy() -> str:
    return _hasher.hash(new_secret())


def _as_bytes(password: str) -> bytes:
    """A Japanese keyboard may be in full-width mode one day and not the next."""
    return normalize("NFKC", password).encode(errors="replace")
