"""A form that is sent twice, by a double click or a reload, is done once, and both get the same answer.

Answers are kept in memory only, since a page may show a secret.
"""

import asyncio
from concurrent.futures import Future
from dataclasses import dataclass, field
from threading import Lock
from time import monotonic

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Packet

from api.server.fingerprints import digest_of
from api.server.problems import HttpProblem
from domain.core.messages import say

KEYS = ("form_key", "preview")
"""Each page gives its forms a new `form_key`. The name of a held file's preview is as good as one."""
PAGE_SECONDS = 30
"""For so long a page is shown again. After that, only the fact that its form was sent is kept."""
MAX_KEPT = 10_000

Answer = list[Packet]


@dataclass
class _Sent:
    digest: str
    has_key: bool
    answer: Future[Answer | None] = field(default_factory=Future)
    """None if the form may be tried again. An empty one has been forgotten."""


class _Resent(Exception):
    def __init__(self, answer: Answer) -> None:
        self.answer = answer


async def only_once(request: Request) -> None:
    """Before a form is acted on. One with no key is told from a new one only while the first is under way."""
    if request.method != "POST" or not (caller := getattr(request.state, "caller", None)):
        return
    form = await request.form()
    if "try" in form:
        return  # A dry run is always made afresh.
    digest = caller.user.name + await run_in_threadpool(digest_of, caller.user.role, request, form)
    resends: Resends = request.state.resends
    ours = _Sent(digest, any(form.get(name) for name in KEYS))
    while (first := resends.claim(ours)) is not ours:
        if answer := await asyncio.shield(asyncio.wrap_future(first.answer)):
            raise _Resent(answer)
        if answer is not None:
            raise HttpProblem(409, say("This form was sent before, and was not acted on again. Load the page again."))
    request.state.sent = ours


class Resends:
    """Keeps the answer to each form that `only_once` let through, and gives it to those that it stopped."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self._sent: dict[str, _Sent] = {}
        self._pages: list[tuple[float, Answer]] = []
        self._lock = Lock()

    def claim(self, sent: _Sent) -> _Sent:
        with self._lock:
            if len(self._sent) > MAX_KEPT:
                del self._sent[next(iter(self._sent))]
            return self._sent.setdefault(sent.digest, sent)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._forget_old_pages()
        state, answer = scope.setdefault("state", {}), Answer()
        state["resends"] = self

        async def keeping(packet: Packet) -> None:
            if "sent" in state and (answer or _is_a_result(packet)):
                answer.append(packet)
            await send(_copy(packet))

        try:
            await self.app(scope, receive, keeping)
        except _Resent as resent:
            for packet in list(resent.answer):
                await send(_copy(packet))
        except ClientDisconnect:
            pass  # A second click cut the first off before it had been read, so nothing was done.
        finally:
            if sent := state.pop("sent", None):
                self._end(sent, answer)

    def _end(self, sent: _Sent, answer: Answer) -> None:
        with self._lock:
            if not (answer and sent.has_key):
                self._sent.pop(sent.digest, None)
            elif answer[0]["status"] == 200:
                self._pages.append((monotonic() + PAGE_SECONDS, answer))
        sent.answer.set_result(answer or None)

    def _forget_old_pages(self) -> None:
        with self._lock:
            while self._pages and self._pages[0][0] <= monotonic():
                self._pages.pop(0)[1].clear()


def _is_a_result(packet: Packet) -> bool:
    """A refusal did nothing, and a download is simply made again."""
    if packet["type"] != "http.response.start":
        return False
    return packet["status"] < 400 and "content-disposition" not in Headers(raw=packet["headers"])


def _copy(packet: Packet) -> Packet:
    """The guard adds to the headers that pass it."""
    return {**packet, "headers": list(packet["headers"])} if "headers" in packet else packet
