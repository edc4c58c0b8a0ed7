"""Hold a command's facts back for a second person, and find them again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from domain import streams
from domain.calendar import HolidaysCopied
from domain.events import Entry, Event, Fact, Voided
from domain.proposals import FactProposed, ProposalAnswered, ProposalApproved, ProposalMade
from kaitori.books import BATCH_CONTRACTS, Books
from kaitori.deciding import in_batches
from kaitori.log.mapper import EventMapper, entry_of
from kaitori.log.recorder import Stored
from kaitori.log.store import Store
from kaitori.writer import Writer

Held = list[tuple[str, Event]]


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


def approved_proposals(store: Store, entries: Iterable[Entry[Any]]) -> dict[int, int]:
    """The position of each approved proposal, by the command that approved it."""
    approvals = [entry for entry in entries if isinstance(entry.event, ProposalApproved)]
    origins = store.origins(entry.position for entry in approvals)
    return {origins[entry.position].command: entry.event.proposal for entry in approvals}


def entered_since(books: Books, position: int) -> Iterator[Entry[Any]]:
    """The facts and voids that a command has recorded so far, without what the ledger concluded from them."""
    for page in books.store.between(position + 1, books.store.position, with_personal=True):
        for entry in page:
            if isinstance(entry.event, Fact | Voided) and not isinstance(entry.event, HolidaysCopied):
                yield entry


def held_back(entry: Entry[Any]) -> tuple[str, Event]:
    draft = EventMapper().to_stored_event(entry)
    personal_body = draft.personal.decode() if draft.personal else None
    held = FactProposed(
        type=draft.topic, type_version=draft.type_version, body=draft.state.decode(), personal_body=personal_body
    )
    return streams.PROPOSED + entry.stream, held


def propose(writer: Writer, command: str, held: Held) -> int:
    """Returns the proposal's position: that of an earlier one, if the very same facts are already waiting."""
    for waiting in all_proposals(writer):
        if waiting.answer is None and waiting.made.event.facts == len(held):
            same = [(entry.stream, entry.event) for entry in _held(writer, waiting)]
            if same == held:
                return waiting.position
    for batch in in_batches(held, BATCH_CONTRACTS):
        writer.append(batch)
    return writer.append([(streams.PROPOSALS, ProposalMade(command=command, facts=len(held)))])[0].position


def proposed_facts(books: Books, proposal: Proposal) -> Iterator[Entry[Any]]:
    """Each as it would stand in its own stream, at the position at which it was proposed."""
    for entry in _held(books, proposal):
        held, stream = entry.event, entry.stream.removeprefix(streams.PROPOSED)
        personal = held.personal_body.encode() if held.personal_body else None
        yield entry_of(Stored(stream, 0, held.type, held.body.encode(), entry.position, held.type_version, personal))


def _held(books: Books, proposal: Proposal) -> Iterator[Entry[FactProposed]]:
    first = proposal.position - proposal.made.event.facts
    for page in books.store.between(first, proposal.position - 1, with_personal=True):
        yield from page
