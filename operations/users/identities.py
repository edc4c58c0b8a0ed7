"""Which user someone is, once an OpenID Connect provider has said who they are. The ledger keeps the roles."""

from typing import NamedTuple
from urllib.parse import urlsplit

from domain.controls.users import IdentityBound, Right, User, Users
from domain.core.messages import Message, Refused, say
from operations.ledger.ledger import Ledger
from operations.ledger.operation import Guarded, operation
from operations.users.changes import changing_users
from operations.users.users import active_user

MAX_CHARACTERS = 255

trusting_a_provider = Guarded("serve --oidc", (Right.ADMINISTER,))
"""Whoever chooses the provider chooses who is believed."""


class Identity(NamedTuple):
    issuer: str
    subject: str
    verified_email: str | None


def issuer_of(text: str) -> str:
    """The client's secret and the provider's keys travel to it and from it, so only loopback goes without TLS."""
    try:
        url = urlsplit(issuer := text.strip().rstrip("/"))
        is_safe = url.scheme == "https" or (url.scheme == "http" and url.hostname in ("127.0.0.1", "localhost", "::1"))
        if is_safe and url.hostname and url.port != 0 and _is_legible(issuer) and not set("@?# ") & set(issuer):
            return issuer
    except ValueError:
        pass
    raise Refused(say("An issuer is an https:// address, such as https://login.example.com."))


def user_for(identity: Identity, users: Users) -> User | None:
    """A bound identity comes first. Else a user's name stands for one, unless control is strict."""
    email = identity.verified_email.lower() if identity.verified_email and identity.verified_email.isascii() else None
    active = [user for user in users.by_name.values() if user.is_active]
    bound = [(user, own) for user in active if (own := user.identity) and own.issuer == identity.issuer]
    unbound = [] if users.is_strict else [user for user in active if not user.identity]
    found = [
        *(user for user, own in bound if own.subject == identity.subject),
        *(user for user, own in bound if email and own.email == email),
        *(user for user in unbound if user.name == identity.subject),
        *(user for user in unbound if user.name.lower() == email),
    ]
    return found[0] if found else None


@operation("user bind", Right.ADMINISTER)
def bind(ledger: Ledger, name: str, issuer: str, *, subject: str | None = None, email: str | None = None) -> Message:
    given = [each for each in (subject, email) if each is not None]
    if len(given) != 1 or not _is_legible(given[0]) or (email and "@" not in email):
        raise Refused(say("Give either the person's e-mail address or their subject, as the provider has it."))
    with changing_users(ledger, "user bind") as (users, events):
        user = active_user(users, name)
        bound = IdentityBound(user=user.name, issuer=issuer_of(issuer), subject=subject, email=email and email.lower())
        for other in users.by_name.values():
            if other is not user and other.identity == bound.but(user=other.name):
                raise Refused(say("That identity is already bound to {name}.", name=other.name))
        if user.identity != bound:
            events.append(bound)
    return say("{identity} now logs in as {name}.", identity=given[0], name=name)


@operation("user unbind", Right.ADMINISTER)
def unbind(ledger: Ledger, name: str) -> Message:
    with changing_users(ledger, "user unbind") as (users, events):
        if (user := active_user(users, name)).identity:
            events.append(IdentityBound(user=user.name))
    return say("No identity is bound to {name}.", name=name)


def _is_legible(text: str) -> bool:
    return 0 < len(text) <= MAX_CHARACTERS and text.isascii() and text.isprintable()
