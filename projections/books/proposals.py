"""Finding proposals, and the facts that they hold back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from domain.controls.proposals import FactProposed, ProposalAnswered, ProposalMade
from domain.core import streams
from domain.core.events import Entry
from projections.books.books import Books
from store.mapper import entry_of
from store.recorder import Stored


@dataclass(frozen=True)
class Proposal:
    made: Entry[ProposalMade]
    answer: Entry[ProposalAnswered] | None

    @property
    def position(self) -> int:
        return self.made.position


def all_proposals(books: Books) -> list[Proposal]:
    entries = books.store.stream(streams.PROPOSALS, with_personal=True)
    answers = {entry.event.proposal: entry for entry in entries if isinstance(entry.event, ProposalAnswered)}
    return [Proposal(entry, answers.get(entry.position)) for entry in entries if isinstance(entry.event, ProposalMade)]


def proposed_facts(books: Books, proposal: Proposal) -> Iterator[Entry[Any]]:
    """Each as it would stand in its own stream, at the position at which it was proposed."""
    for entry in held_facts(books, proposal):
        yield unwrapped(entry.event, entry.stream.removeprefix(streams.PROPOSED), entry.position)


def unwrapped(held: FactProposed, stream: str = "", position: int = 0) -> Entry[Any]:
    personal = held.personal_body.encode() if held.personal_body else None
    return entry_of(Stored(stream, 0, held.type, held.body.encode(), position, held.type_version, personal))


def held_facts(books: Books, proposal: Proposal) -> Iterator[Entry[FactProposed]]:
    first = proposal.position - proposal.made.event.facts
    for page in books.store.between(first, proposal.position - 1, with_personal=True):
        yield from page
