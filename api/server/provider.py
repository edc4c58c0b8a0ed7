"""An OpenID Connect provider, met through Authlib: the code flow, with state, nonce and PKCE.

All three are made from one secret, which only the browser that began the login holds.
"""

import asyncio
import logging
from collections.abc import Coroutine, Mapping
from hmac import compare_digest
from typing import Any, TypeVar

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth, StarletteOAuth2App
from httpx2 import HTTPError
from joserfc.errors import JoseError

from api.server.problems import HttpProblem
from domain.core.messages import say
from operations.users.identities import Identity
from operations.users.users import fingerprint

TIMEOUT_SECONDS = 10

T = TypeVar("T")


class Provider:
    def __init__(self, issuer: str, client_id: str, client_secret: str) -> None:
        self.issuer = issuer
        self._client: StarletteOAuth2App = OAuth().register(
            "provider",
            client_id=client_id,
            client_secret=client_secret,
            server_metadata_url=f"{issuer}/.well-known/openid-configuration",
            client_kwargs={"scope": "openid email", "code_challenge_method": "S256", "timeout": TIMEOUT_SECONDS},
        )

    def login_address(self, secret: str, callback: str) -> str:
        made = {name: _made(name, secret) for name in ("state", "nonce", "code_verifier")}
        return str(_ask(self._client.create_authorization_url(callback, **made))["url"])

    def identity(self, secret: str, callback: str, answer: Mapping[str, str]) -> Identity:
        """From the query with which the provider sent the browser back."""
        if not (code := answer.get("code")):
            raise HttpProblem(401, say("The identity provider did not let you in."))
        if not (secret and compare_digest(fingerprint(answer.get("state", "")), fingerprint(_made("state", secret)))):
            raise HttpProblem(401, say("That login was not begun in this browser, or took too long. Try again."))
        client = self._client
        token = _ask(client.fetch_access_token(callback, code=code, code_verifier=_made("code_verifier", secret)))
        ours = {
            "iss": {"essential": True, "values": [self.issuer, f"{self.issuer}/"]},
            "aud": {"essential": True, "value": client.client_id},
        }
        claims = "id_token" in token and _ask(client.parse_id_token(token, _made("nonce", secret), ours))
        if not claims:
            raise _failed("it sent no ID token")
        email = claims.get("email") if claims.get("email_verified") is True else None
        return Identity(self.issuer, str(claims["sub"]), email if isinstance(email, str) else None)


def _made(name: str, secret: str) -> str:
    return fingerprint(f"{name} {secret}")


def _ask(question: Coroutine[Any, Any, T]) -> T:
    try:
        return asyncio.run(question)
    except (AuthlibBaseError, JoseError, HTTPError, ValueError, RuntimeError) as error:
        raise _failed(repr(error)) from None


def _failed(why: str) -> HttpProblem:
    logging.getLogger("kaitori.provider").warning("The identity provider failed: %s", why)
    return HttpProblem(
        502,
        say("The identity provider could not be reached, or its answer was not valid. The server's log says why."),
    )
