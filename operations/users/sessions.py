"""Browser sessions, and the one-time links that start one."""

from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import BigInteger, Column, Table, Text, delete, insert, select, update

from domain.controls.users import LinkIssued, Right, User, Users
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.users.changes import changing_users
from operations.users.server_state import ServerState, metadata
from operations.users.users import active_user, fingerprint, new_secret
from store.recorder import timestamp

Kind = Literal["session", "link session", "provider session", "link", "half session", "half link session"]
"""A session that a link opened may set a password without the old, since that is how a forgotten one is replaced.

A half one is good only for giving the second factor's code.
"""
SESSIONS: tuple[Kind, ...] = ("session", "link session", "provider session")
HALVES: dict[Kind, Kind] = {"half session": "session", "half link session": "link session"}
LIFETIMES: dict[Kind, timedelta] = {
    **dict.fromkeys(SESSIONS, timedelta(hours=12)),
    **dict.fromkeys(HALVES, timedelta(minutes=10)),
    "link": timedelta(hours=1),
}

passes = Table(
    "desk_passes",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("since", BigInteger, nullable=False),
    Column("expires_at", Text, nullable=False),
)


class Pass(NamedTuple):
    user: User
    kind: Kind


@dataclass(frozen=True)
class Sessions:
    server_state: ServerState

    def issue(self, kind: Kind, user: User, now: datetime) -> str:
        """A new link ends the user's older ones, and what they allowed."""
        secret, theirs = new_secret(), passes.c.name == user.name
        with self.server_state.transaction() as connection:
            connection.execute(delete(passes).where(passes.c.expires_at <= timestamp(now)))
            if kind == "link":
                connection.execute(delete(passes).where(theirs, passes.c.kind.in_(("link", "half link session"))))
                connection.execute(update(passes).where(theirs, passes.c.kind == "link session").values(kind="session"))
            row = (fingerprint(secret), kind, user.name, user.since, timestamp(now + LIFETIMES[kind]))
            connection.execute(insert(passes).values(row))
        return secret

    def holder(self, kinds: tuple[Kind, ...], secret: str, users: Users, now: datetime) -> Pass | None:
        """A link is used up by asking. A new password, or being disabled, ends every kind."""
        valid = (passes.c.sha256 == fingerprint(secret), passes.c.kind.in_(kinds), passes.c.expires_at > timestamp(now))
        columns = (passes.c.name, passes.c.since, passes.c.kind)
        query = delete(passes).where(*valid).returning(*columns) if "link" in kinds else select(*columns).where(*valid)
        with self.server_state.transaction() as connection:
            found = connection.execute(query).first()
        user = users.named(found.name) if found else None
        return Pass(user, found.kind) if found and user and user.is_active and user.since == found.since else None

    def keep(self, secret: str, user: User) -> None:
        """Let one session outlive a change that it made, which ends the user's others."""
        with self.server_state.transaction() as connection:
            ours = (passes.c.sha256 == fingerprint(secret), passes.c.name == user.name)
            connection.execute(update(passes).where(*ours).values(since=user.since))

    def end(self, secret: str) -> None:
        with self.server_state.transaction() as connection:
            connection.execute(delete(passes).where(passes.c.sha256 == fingerprint(secret)))


@operation("user link", Right.ADMINISTER)
def issue_link(ledger: Ledger, name: str) -> str:
    with changing_users(ledger, "user link") as (users, events):
        user = active_user(users, name)
        events.append(LinkIssued(user=user.name))
    return login_path(ledger, user)


def login_path(ledger: Ledger, user: User) -> str:
    """The path of a new link that logs a user in once."""
    with closing(ServerState(ledger.database)) as server_state:
        return "/login?link=" + Sessions(server_state).issue("link", user, ledger.clock())


def csrf_token(session_secret: str) -> str:
    """Only a page that was served to this session can know it."""
    return fingerprint(f"csrf {session_secret}")
