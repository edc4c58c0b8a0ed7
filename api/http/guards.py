"""What stands before every route, so that a new one is closed by default: a login, a size limit, and headers."""

from collections.abc import Callable
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Packet

from api.http.callers import Caller, Site
from api.http.problems import Problem, language_of
from domain.messages import Refused, say
from kaitori.access.sessions import csrf_token
from kaitori.access.users import fingerprint
from kaitori.language import render

API = "/api/"
OPEN_PATHS = ("/healthz", "/login")
STATIC = "/static/"
SESSION_COOKIE = "kaitori_session"

MAX_UPLOAD_BYTES = 100 * 1024**2
MAX_BODY_BYTES = 256 * 1024

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, site: Site, answer: Callable[[Request, Exception], Response]) -> None:
        self.app, self.site, self.answer = app, site, answer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def send_with_headers(packet: Packet) -> None:
            if packet["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=packet).setdefault(name, value)
            await send(packet)

        request = Request(scope)
        try:
            app = await run_in_threadpool(self._admit, request) or self.app
            receive = _limited(request, receive) if app is self.app else receive
        except Refused as refused:
            app = self.answer(request, refused)
        await app(scope, receive, send_with_headers)

    def _admit(self, request: Request) -> Response | None:
        """Name the caller, or turn the request away before any of its body is read."""
        path = request.scope["path"]
        if path in OPEN_PATHS or path.startswith(STATIC):
            return None
        users, lang = self.site.users(), language_of(request)
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        # The API takes no cookie, so no other site's page can make a browser call it.
        session = None if path.startswith(API) else request.cookies.get(SESSION_COOKIE)
        if scheme.lower() == "bearer" and (user := users.holding(fingerprint(token.strip()))):
            request.state.caller = Caller(self.site, user, lang)
        elif session and (user := self.site.sessions.holder("session", session, users, self.site.ledger.clock())):
            request.state.caller = Caller(self.site, user, lang, csrf_token(session))
        elif wants_a_page(request) and request.method == "GET":
            back = f"{path}?{request.url.query}".removesuffix("?")
            return RedirectResponse("/login" if back == "/" else f"/login?{urlencode({'next': back})}", 303)
        else:
            message = say("Log in, or send a token as `Authorization: Bearer TOKEN`.")
            raise Problem(401, message, {"WWW-Authenticate": "Bearer"})
        return None


def wants_a_page(request: Request) -> bool:
    return not request.scope["path"].startswith((API, "/openapi.json", "/healthz"))


def _limited(request: Request, receive: Receive) -> Receive:
    """Refuse a body by its stated length at once, and one that states none as soon as it is too long."""
    is_upload = request.headers.get("content-type", "").startswith("multipart/") and hasattr(request.state, "caller")
    limit, size = MAX_UPLOAD_BYTES if is_upload else MAX_BODY_BYTES, 0
    too_large = Problem(
        413, say("A request may hold {most:,} KB. Split the file, or import it with the command.", most=limit // 1024)
    )
    if (stated := request.headers.get("content-length", "")).isdecimal() and int(stated[:20]) > limit:
        raise too_large

    async def counting() -> Packet:
        nonlocal size
        packet = await receive()
        if (size := size + len(packet.get("body", b""))) > limit:
            raise HTTPException(413, render(too_large.message, language_of(request)))  # FastAPI lets only this through.
        return packet

    return counting
