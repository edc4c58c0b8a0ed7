"""Logging in and out."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from api.console.forms import set_cookie
from api.console.rendering import page
from api.http.callers import Site
from api.http.guards import SESSION_COOKIE
from domain.messages import say

router = APIRouter()


@router.get("/login")
def login_page(request: Request, link: str = "") -> Response:
    site: Site = request.app.state.site
    now = site.ledger.clock()
    if link and (user := site.sessions.holder("link", link, site.users(), now)):
        response = RedirectResponse("/", 303)
        set_cookie(request, response, SESSION_COOKIE, site.sessions.issue("session", user, now))
        return response
    return page(request, "login.html", problem=say("That link has been used, or is too old.") if link else None)
