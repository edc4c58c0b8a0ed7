"""Logging in and out."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import RedirectResponse

from api.console.forms import set_cookie
from api.console.rendering import page
from api.server.callers import Anyone, Site
from api.server.guards import LOGIN, SESSION_COOKIE, address_of
from domain.controls.users import User
from domain.core.messages import say
from operations import lookups
from operations.users.passwords import Attempt, Throttled
from operations.users.sessions import Kind

router = APIRouter()

Text = Annotated[str, Form()]
OWN_PATH = re.compile(r"/(?!/)[!-\[\]-~]*")
"""A browser would read `//`, a backslash or a tab as the start of another site's address."""


@router.get(LOGIN)
def login_page(request: Request, link: str = "", back: Annotated[str, Query(alias="next")] = "") -> Response:
    site: Site = request.app.state.site
    if link and (held := site.sessions.holder(("link",), link, site.users(), site.ledger.clock())):
        return _let_in(request, held.user, back or "/account", "link session")
    problem = say("That link has been used, is too old, or was replaced by a newer one.") if link else None
    return page(request, "login.html", problem=problem, name="", back=back)


@router.post(LOGIN)
def log_in(
    request: Request, name: Text = "", password: Text = "", back: Annotated[str, Form(alias="next")] = ""
) -> Response:
    site: Site = request.app.state.site
    attempt = Attempt(site.server_state, name.strip(), address_of(request), site.ledger.clock())
    try:
        user = attempt.user_with(password, site.users())
    except Throttled as throttled:
        response = page(request, "login.html", status=429, problem=throttled.message, name=name, back=back)
        response.headers["Retry-After"] = str(throttled.seconds)
        return response
    if user:
        return _let_in(request, user, back)
    problem = say("The name or the password is wrong.")
    return page(request, "login.html", status=401, problem=problem, name=name, back=back)


@router.post("/logout")
def log_out(request: Request, caller: Anyone) -> Response:
    caller.site.sessions.end(request.cookies.get(SESSION_COOKIE, ""))
    response = RedirectResponse(LOGIN, 303)
    response.delete_cookie(SESSION_COOKIE)
    return response


def start_session(request: Request, response: Response, user: User, kind: Kind = "session") -> Response:
    """It replaces the browser's earlier session, if there was one."""
    site: Site = request.app.state.site
    site.sessions.end(request.cookies.get(SESSION_COOKIE, ""))
    set_cookie(request, response, SESSION_COOKIE, site.sessions.issue(kind, user, site.ledger.clock()))
    return response


def _let_in(request: Request, user: User, back: str, kind: Kind = "session") -> Response:
    home = "/" if lookups.reports.allows(user) else "/contracts"
    return start_session(request, RedirectResponse(back if OWN_PATH.fullmatch(back) else home, 303), user, kind)
