"""Money that waits for a person: refunds to ask for, and proposals to answer."""

from collections.abc import Iterator

from domain.contracts import lifecycle
from domain.controls.proposals import ProposalApproved
from domain.core import streams
from domain.core.batches import in_batches
from domain.core.messages import Message, say
from domain.settlement.decisions import Posting
from formats.tables.rows import Cell, Rows
from projections.books.books import HISTORY_BATCH_CONTRACTS, Books
from projections.books.proposals import Proposal, all_proposals, proposed_facts
from projections.books.view import View
from projections.explain.descriptions import describe
from projections.reports.disputes import counted, held_yen
from projections.tables import journal


def demands(view: View) -> Rows:
    """Whom to ask for a refund: how it arose since it was last clear, and what has come back of it."""
    amounts = ["arisen_yen", "taken_yen", "received_yen", "written_off_yen", "amount_yen"]
    columns = ["contract_id", "name", "address", "phone", "email", "since", *amounts, "detail"]
    return Rows(columns, _demands(view), totals=amounts)


def _demands(view: View) -> Iterator[list[Cell]]:
    owing = [contract_id for contract_id, _ in journal.refunds(view.scope)]
    for ids in in_batches(owing, HISTORY_BATCH_CONTRACTS):
        decisions = view.books.store.fold(streams.ACCOUNT, ids, list)
        for id, contract in view.books.contracts(ids, with_personal=True).items():
            entries = counted(view, decisions[id])
            story = _since_last_clear([entry.event for entry in entries if isinstance(entry.event, Posting)])
            by_kind = {
                kind: -sum(each.refund_yen for each in story if each.kind == kind)
                for kind in ("debt_taken", "refund", "refund_written_off")
            }
            owed_yen, holder = sum(each.refund_yen for each in story), contract.holder_on(view.day)
            has_ended = contract.latest(lifecycle.Terminated, view.day) is not None
            yield [
                *(id, holder.name, holder.address, holder.phone, holder.email, story[0].posted_on),
                *(owed_yen + sum(by_kind.values()), *by_kind.values(), owed_yen),
                _advice(held_yen(entries), has_ended=has_ended),
            ]


def _advice(disputed_yen: int, *, has_ended: bool) -> Message:
    if disputed_yen:
        return say("{yen:,} yen is disputed: do not ask for that until the dispute is settled.", yen=disputed_yen)
    return say("The contract has ended: ask for it.") if has_ended else say("Later charges will repay it.")


def _since_last_clear(postings: list[Posting]) -> list[Posting]:
    story: list[Posting] = []
    owed_yen = 0
    for posting in (each for each in postings if each.refund_yen):
        owed_yen += posting.refund_yen
        story = [*story, posting] if owed_yen else []
    return story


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

    return Rows(
        ["position", "author", "command", "facts", "subject", "detail", "reason", "status"], list(map(row, listed))
    )


def proposal_facts(books: Books, proposal: Proposal) -> Rows:
    rows = (
        (
            streams.id_of(entry.stream),
            entry.event.first_day,
            entry.event.stored_as,
            describe(entry.event),
            entry.event.reason,
        )
        for entry in proposed_facts(books, proposal)
    )
    return Rows(["subject", "date", "event", "detail", "reason"], rows)
