"""`Idempotency-Key`: a write that is sent again gets its first answer, and does not run again."""

import hashlib
import json
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Column, ColumnElement, Integer, LargeBinary, Table, Text, delete, insert, select, update
from sqlalchemy.exc import IntegrityError
from starlette.datastructures import FormData

from api.server.callers import Caller
from api.server.problems import HttpProblem
from domain.core.messages import Refused, say
from operations.users.server_state import ServerState, metadata
from store.recorder import timestamp

HEADER = "Idempotency-Key"
KEY = re.compile(r"[ -~]{1,255}")
KEPT_FOR = timedelta(hours=24)

answers = Table(
    "desk_answers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("request", Text, nullable=False),
    Column("expires_at", Text, nullable=False, index=True),
    Column("status", Integer),  # Null while the first request is under way.
    Column("headers", Text),
    Column("body", LargeBinary),
)


@dataclass(frozen=True)
class Key:
    """One user's key. Another user's of the same text is another key."""

    caller: Caller
    text: str

    def claim(self, request: Request, body: bytes | FormData) -> Response | None:
        """The first answer, if there is one. Otherwise this request runs, and must `keep` its answer or `free` it."""
        if not KEY.fullmatch(self.text):
            raise Refused(say("An Idempotency-Key is 1 to 255 ASCII characters, such as a UUID."))
        server_state, now = self.caller.site.server_state, self.caller.ledger.clock()
        asked = self._digest(request, body)
        try:
            with server_state.transaction() as connection:
                connection.execute(delete(answers).where(answers.c.expires_at <= timestamp(now)))
                claim = {"name": self.caller.user.name, "key": self.text, "expires_at": timestamp(now + KEPT_FOR)}
                connection.execute(insert(answers).values(request=asked, **claim))
            return None
        except IntegrityError:
            with server_state.transaction() as connection:
                first = connection.execute(select(answers).where(self._is_this)).first()
        if first and first.request != asked:
            raise Refused(say("That Idempotency-Key was used for another request. Give each request its own."))
        if first is None or first.status is None:
            message = say("A request with that Idempotency-Key is still under way. Send it again shortly.")
            raise HttpProblem(409, message, {"Retry-After": "1"})
        return Response(first.body, first.status, {**json.loads(first.headers), "Idempotent-Replayed": "true"})

    def keep(self, response: Response) -> None:
        answer = {"status": response.status_code, "headers": json.dumps(dict(response.headers)), "body": response.body}
        with self.caller.site.server_state.transaction() as connection:
            connection.execute(update(answers).where(self._is_this).values(answer))

    def free(self) -> None:
        with self.caller.site.server_state.transaction() as connection:
            connection.execute(delete(answers).where(self._is_this))

    @property
    def _is_this(self) -> ColumnElement[bool]:
        return (answers.c.name == self.caller.user.name) & (answers.c.key == self.text)

    def _digest(self, request: Request, body: bytes | FormData) -> str:
        """The role counts, so that no one is shown an answer that they may no longer ask for."""
        content = _fields(body) if isinstance(body, FormData) else _document(body)
        asked = (self.caller.user.role, request.scope["path"], sorted(request.query_params.multi_items()), content)
        return hashlib.sha256(ascii(asked).encode()).hexdigest()


def free_those_left_hanging(server_state: ServerState) -> None:
    """At a server's start. Every command can be repeated, so one that lost its answer may simply run again."""
    with server_state.transaction() as connection:
        connection.execute(delete(answers).where(answers.c.status.is_(None)))


def _document(body: bytes) -> str | bytes:
    """The same for any spacing, and any order of keys."""
    try:
        return json.dumps(json.loads(body), sort_keys=True)
    except (ValueError, RecursionError):
        return body


def _fields(form: FormData) -> list[tuple[str, ...]]:
    """The same for any boundary, which a client picks anew each time."""
    fields: list[tuple[str, ...]] = []
    for name, value in form.multi_items():
        if isinstance(value, str):
            fields.append((name, value))
        else:
            file: Any = value.file
            fields.append((name, value.filename or "", hashlib.file_digest(file, "sha256").hexdigest()))
            file.seek(0)
    return sorted(fields)
