"""Proposals, and their facts beside what they would replace. Account numbers leave here masked, unless asked for."""

from collections.abc import Iterator

from domain.contracts import lifecycle
from domain.contracts.contract import Contract
from domain.controls.proposals import ProposalApproved
from domain.core import streams
from domain.core.batches import in_batches
from domain.core.events import Entry, Event, Voided
from domain.core.messages import say
from formats.bank.masking import last_digits
from formats.locale.headings import heading
from formats.tables.rows import Cell, Rows
from projections.books.books import BATCH_CONTRACTS, Books
from projections.books.proposals import Proposal, all_proposals, proposed_facts
from projections.explain.audit_log import aim
from projections.explain.descriptions import MASKED_FIELDS, describe

Change = tuple[Cell, Cell, Cell]
"""A field's name if the fact has several, what it was, and what it would be."""


def proposal_changes(books: Books, proposal: Proposal, *, whole_accounts: bool) -> Rows:
    """Against the books as they stood when it was made, so that it reads the same once it is answered."""
    then = books.known_at(proposal.position)

    def rows() -> Iterator[list[Cell]]:
        for facts in in_batches(proposed_facts(books, proposal), BATCH_CONTRACTS):
            aimed_at = then.store.at({at for entry in facts if (at := aim(entry.event))}, with_personal=True)
            ids = {streams.id_of(entry.stream) for entry in facts if entry.stream.startswith(streams.CONTRACT)}
            contracts = then.contracts(ids, with_personal=True)
            for entry in facts:
                event, id = entry.event, streams.id_of(entry.stream)
                old = _replaced(event, aimed_at.get(aim(event) or 0), contracts.get(id))
                kind = (old if old and isinstance(event, Voided) else event).stored_as
                reason = getattr(event, "corrected_because", None) or event.reason
                for change in _changes(old, event, whole_accounts=whole_accounts):
                    yield [id, event.first_day, kind, *change, reason]

    return Rows(["subject", "date", "event", "item", "before", "after", "reason"], rows())


def _replaced(event: Event, aimed_at: Entry[Event] | None, contract: Contract | None) -> Event | None:
    if aimed_at:
        return aimed_at.event
    if contract and isinstance(event, lifecycle.HolderChanged):
        return contract.holder_on(event.on)
    if contract and isinstance(event, lifecycle.PriceChanged):
        return contract.latest(lifecycle.PriceChanged, event.on)
    return None


def _changes(old: Event | None, new: Event, *, whole_accounts: bool) -> list[Change]:
    def shown(event: Event | None, name: str) -> Cell:
        value: Cell = getattr(event, name, None)
        return last_digits(str(value)) if value and name in MASKED_FIELDS and not whole_accounts else value

    changes: list[Change] = []
    if isinstance(new, lifecycle.HolderChanged):
        blank_keeps = not (new.successor or new.replaces)
        changes = [
            (heading(name), shown(old, name), shown(new, name))
            for name in ("successor", *lifecycle.HOLDER_FIELDS)
            if getattr(new, name) != getattr(old, name, None) and not (blank_keeps and getattr(new, name) is None)
        ]
    return changes or [
        (None, describe(old) if old else None, say("Withdrawn") if isinstance(new, Voided) else describe(new))
    ]


def proposals(books: Books, *, answered_too: bool = False) -> Rows:
    listed = [each for each in all_proposals(books) if answered_too or each.answer is None]
    origins = books.store.origins(each.position for each in listed)

    def row(proposal: Proposal) -> list[Cell]:
        first, made = next(proposed_facts(books, proposal)), proposal.made.event
        answer = proposal.answer and ("approved" if isinstance(proposal.answer.event, ProposalApproved) else "rejected")
        return [
            *(proposal.position, origins[proposal.position].author, made.command, made.facts),
            *(streams.id_of(first.stream), describe(first.event), first.event.reason, answer or "waiting"),
        ]

    columns = ["position", "author", "command", "facts", "subject", "detail", "reason", "status"]
    return Rows(columns, list(map(row, listed)))


def proposal_facts(books: Books, proposal: Proposal) -> Rows:
    facts = ((streams.id_of(entry.stream), entry.event) for entry in proposed_facts(books, proposal))
    rows = ((id, fact.first_day, fact.stored_as, describe(fact), fact.reason) for id, fact in facts)
    return Rows(["subject", "date", "event", "detail", "reason"], rows)
