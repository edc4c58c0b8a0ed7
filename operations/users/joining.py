"""`control join`: the two halves of a code prove who someone is, so it is no operation and needs no right."""

from dataclasses import replace

from domain.controls.users import LinkIssued, TokenIssued, User
from operations.ledger.ledger import Ledger
from operations.users.changes import changing_users, users_of
from operations.users.codes import use_up
from operations.users.users import TOKEN_PREFIX, active_user, expiry, fingerprint, new_secret
from store.recorder import Author


def join(ledger: Ledger, name: str, halves: tuple[str, str], *, token: str | None = None) -> User:
    """The user is the author of their own new token or, with none, of their link."""
    with ledger.reading() as books:
        code = use_up(ledger, books, name, halves)
        name = active_user(users_of(books), name).name
    with changing_users(replace(ledger, author=Author(name, proved=True)), "control join") as (users, events):
        user = active_user(users, name)
        if token:
            events.append(TokenIssued(user=name, sha256=fingerprint(token), expires_at=expiry(ledger, code.token_days)))
        else:
            events.append(LinkIssued(user=name))
    return user


def join_for_token(ledger: Ledger, name: str, halves: tuple[str, str]) -> str:
    join(ledger, name, halves, token=(token := new_secret(TOKEN_PREFIX)))
    return token
