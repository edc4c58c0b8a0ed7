"""`erase`: remove households' personal records, once they need be kept no longer."""

from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

from sqlalchemy import delete

from domain.contracts.lifecycle import HolderChanged
from domain.controls.retention import PersonalErased, Retention
from domain.core import streams
from domain.core.messages import Refused, say
from operations.ledger.ledger import Ledger
from operations.ledger.writer import Writer
from operations.upkeep.personal_records import personal_positions
from operations.users.server_state import forget_results
from projections.books.retention import RetentionState, proposed_streams, retention_states
from store.scrubbing import scrub
from store.tables import personal

SHORTEST_NAME = 2


@dataclass(frozen=True)
class Erased:
    records: dict[str, int]
    """By contract. None are left for a repeat, which only finishes the files."""
    is_scrubbed: bool
    """Whether the database's files were written anew without them."""


def erase(ledger: Ledger, ids: Sequence[str], *, reason: str, retention: Retention, dry_run: bool = False) -> Erased:
    """All of them or none."""
    with ledger.writing("erase", dry_run=dry_run) as writer:
        records, waiting = {}, proposed_streams(writer)
        for id in dict.fromkeys(ids):
            if (standing := next(retention_states(writer, [id], waiting), None)) is None:
                raise Refused(say("There is no contract {id}.", id=id))
            records[id] = _erase_one(writer, standing, reason, retention)
    if not dry_run:
        forget_results(ledger.database)
    return Erased(records, not dry_run and scrub(ledger.database))


def _erase_one(writer: Writer, standing: RetentionState, reason: str, retention: Retention) -> int:
    id = standing.contract.id
    if not (positions := personal_positions(writer, standing.contract)):
        return 0
    _must_be_erasable(writer, standing, retention)
    _must_name_no_holder(writer, id, reason)
    erased = PersonalErased(
        on=writer.today,
        positions=tuple(positions),
        last_entry_on=standing.last_entry_on,
        years=retention.years,
        year_end_month=retention.year_end_month,
        reason=reason,
    )
    writer.append([(streams.ERASURE + id, erased)])
    writer.connection.execute(delete(personal).where(writer.store.among(personal.c.position, positions)))
    return len(positions)


def _must_be_erasable(writer: Writer, standing: RetentionState, retention: Retention) -> None:
    id, day = standing.contract.id, retention.erasable_on(standing.last_entry_on)
    if standing.obstacles:
        raise Refused(
            say(
                "{id} cannot be erased: {obstacles}. Settle that first. Nothing was erased.",
                id=id,
                obstacles=standing.obstacles,
            )
        )
    if writer.today < day:
        raise Refused(
            say(
                "{id} cannot be erased before {day}. Its last entry is of {last}, and records are kept for {years} "
                "years from the due date of that fiscal year's tax return. Nothing was erased.",
                id=id,
                day=day,
                last=standing.last_entry_on,
                years=retention.years,
            )
        )


def _must_name_no_holder(writer: Writer, id: str, reason: str) -> None:
    facts = (entry.event for entry in writer.store.stream(streams.CONTRACT + id, with_personal=True))
    names = {
        _plain(name or "") for fact in facts if isinstance(fact, HolderChanged) for name in (fact.name, fact.name_kana)
    }
    if any(len(name) >= SHORTEST_NAME and name in _plain(reason) for name in names):
        raise Refused(
            say("The reason is kept, and it holds the name of {id}. Word it without. Nothing was erased.", id=id)
        )


def _plain(text: str) -> str:
    return "".join(normalize("NFKC", text).split())
