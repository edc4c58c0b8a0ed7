"""Add users and issue their tokens. A secret is shown once, and only its hash is kept."""

import secrets
from hashlib import sha256

from domain import streams
from domain.messages import Refused, say
from domain.users import Role, RoleGiven, TokenIssued, Users
from kaitori.books import Books
from kaitori.ledger import Ledger

SECRET_BYTES = 32


def users_of(books: Books) -> Users:
    return Users(books.store.stream(streams.USERS, with_personal=True))


def new_secret(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(SECRET_BYTES)


def fingerprint(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def add_user(ledger: Ledger, name: str, role: Role) -> str:
    """Returns the new user's API token."""
    token = new_secret("kaitori_")
    with ledger.writing("user add", creates=True) as writer:
        if users_of(writer).named(name):
            raise Refused(say("There is already a user {name}. `kaitori user token` issues another token.", name=name))
        added = (RoleGiven(user=name, role=role), TokenIssued(user=name, sha256=fingerprint(token)))
        writer.append([(streams.USERS, event) for event in added])
    return token
