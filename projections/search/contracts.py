"""Contracts by name, kana, id or point number. A scan finds candidates, and their facts have the last word."""

import json
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from domain.contracts.contract import Contract
from domain.contracts.lifecycle import HolderChanged
from domain.core import streams
from domain.core.batches import in_batches
from domain.core.days import FIRST_DAY, LAST_DAY
from domain.core.messages import Message
from formats.tables.rows import Rows
from projections.books.books import HISTORY_BATCH_CONTRACTS, Books
from projections.search.spelling import plain
from projections.tables.contracts import links
from store.tables import log, personal

DEFAULT_LIMIT = 50
WHOLE, BEGINNING, INSIDE, NOWHERE = range(4)
"""Where a text was found, the best first."""


class Found(NamedTuple):
    contract_id: str
    name: str | None
    """Today's holder, even if it was an earlier one's name that matched."""
    name_kana: str | None
    point_id: str
    plan: str


def find_contracts(books: Books, text: str, limit: int = DEFAULT_LIMIT) -> list[Found]:
    """Whole matches first, then those that begin with the text, then the rest; each group in order of id."""
    if not (wanted := plain(text)):
        return []
    fits: dict[str, int] = {}
    for id, spellings in (*recorded_names(books), *_numbers(books)):
        if (fit := _fit(wanted, spellings)) < fits.get(id, NOWHERE):
            fits[id] = fit
    found: list[Found] = []
    for ids in in_batches(sorted(fits, key=lambda id: (fits[id], id)), HISTORY_BATCH_CONTRACTS):
        contracts = books.contracts(ids, with_personal=True)
        for contract in (contracts[id] for id in ids if id in contracts):
            point_id, holder = contract.application.point_id, contract.holder_on(books.today)
            if _fit(wanted, [*_numbered(contract.id, point_id), *_names(contract.all(HolderChanged))]) < NOWHERE:
                plan = contract.plan_on(books.today).id
                found.append(Found(contract.id, holder.name, holder.name_kana, point_id, plan))
        if len(found) >= limit:
            break
    return found[:limit]


def best_matches(books: Books, text: str, limit: int, *, if_more: Message) -> Rows:
    found = find_contracts(books, text, limit + 1)
    return Rows(Found._fields, found[:limit], notes=[if_more] if len(found) > limit else [])


def recorded_names(books: Books) -> Iterator[tuple[str, list[str]]]:
    """Each holder record's contract and plain names, also if it was corrected since. An erased one has none."""
    query = (
        select(log.c.stream, personal.c.body)
        .outerjoin(personal, personal.c.position == log.c.position)
        # The range lets the index pass over the meter data and the decisions, which are nearly all of the log.
        .where(log.c.stream > streams.CONTRACT, log.c.stream < _AFTER_CONTRACTS, log.c.type == HolderChanged.stored_as)
    )
    for stream, body in books.scope().rows(query, log):
        record = json.loads(body.decode()) if body else {}
        yield streams.id_of(stream), [plain(record[field]) for field in ("name", "name_kana") if record.get(field)]


def names_of_holder_on(contract: Contract, day: date) -> list[str]:
    """Every plain name that one day's holder has gone by. A successor is another person."""
    changes = contract.all(HolderChanged)
    successions = [change.on for change in changes[1:] if change.successor]
    first = max((on for on in successions if on <= day), default=FIRST_DAY)
    end = min((on for on in successions if on > day), default=LAST_DAY)
    return _names(change for change in changes if first <= change.on < end)


_AFTER_CONTRACTS = streams.CONTRACT.replace(":", ";")


def _names(changes: Iterable[HolderChanged]) -> list[str]:
    return [plain(name) for change in changes for name in (change.name, change.name_kana) if name]


def _numbers(books: Books) -> Iterator[tuple[str, list[str]]]:
    query = select(links.c.contract_id, links.c.point_id).where(links.c.point_id.is_not(None))
    return ((id, _numbered(id, point_id)) for id, point_id in books.scope().rows(query, links))


def _numbered(contract_id: str, point_id: str) -> list[str]:
    """A point number also as bills print it."""
    p = point_id
    return [plain(contract_id), p, f"{p[:2]}-{p[2:6]}-{p[6:10]}-{p[10:14]}-{p[14:18]}-{p[18:]}"]


def _fit(wanted: str, spellings: Iterable[str]) -> int:
    holding = (text for text in spellings if wanted in text)
    return min(
        (WHOLE if text == wanted else BEGINNING if text.startswith(wanted) else INSIDE for text in holding),
        default=NOWHERE,
    )
