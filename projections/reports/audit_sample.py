"""A sample of payments that anyone can draw again (試査), each traced from meter data to the bank."""

from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from heapq import nsmallest
from typing import Any

from domain.core import streams
from domain.core.batches import in_batches
from domain.core.days import Period
from domain.core.events import Entry
from domain.core.messages import say
from domain.settlement import decisions as d
from formats.tables.rows import Cell, Rows
from projections.books.authorship import Authorship
from projections.books.books import HISTORY_BATCH_CONTRACTS
from projections.books.proofs import PaidOut, Proofs, paid_out
from projections.books.view import View
from projections.explain.audit_log import AuditLog
from projections.tables.payments import payments

MAX_SIZE = 10_000
COLUMNS = (
    *("rank", "contract_id", "payment", "paid_on", "method", "amount_yen", "status"),
    *("period_start", "period_end", "part_yen", "source_file", "source_row", "source_sha256"),
    *("run", "prepared_by", "approved_by", "file", "sha256"),
    *("bank_line", "bank_date", "bank_yen", "bank_file", "bank_row"),
)


def sample(view: View, *, size: int, seed: str, days: Period) -> Rows:
    """A row for each payment and period. A larger size with the same seed only adds payments at the end."""
    population = 0

    def lot(paid: PaidOut) -> bytes:
        nonlocal population
        population += 1
        return sha256(f"{seed}\n{paid.contract_id}\n{paid.number}".encode()).digest()

    within = payments.c.paid_on >= days.first.isoformat(), payments.c.paid_on <= days.last.isoformat()
    drawn = nsmallest(size, paid_out(view, *within), key=lot)
    note = say(
        "{drawn:,} of {population:,} payments, drawn with the seed {seed} at position {position}.",
        drawn=len(drawn),
        population=population,
        seed=seed,
        position=view.books.store.position,
    )
    return Rows(COLUMNS, _trails(view, drawn), totals=["part_yen"], notes=[note])


def _trails(view: View, drawn: list[PaidOut]) -> Iterator[list[Cell]]:
    audit, proofs, store = AuditLog(view), Proofs(view), view.books.store
    run_steps = (step for run in proofs.runs.values() for step in (run.prepared, run.approved) if step)
    authors = {position: origin.author for position, origin in store.origins(e.position for e in run_steps).items()}
    for batch in in_batches(enumerate(drawn, 1), HISTORY_BATCH_CONTRACTS):
        accounts = store.fold(streams.ACCOUNT, {paid.contract_id for _, paid in batch}, list)
        steps = store.at(paid.position for _, paid in batch)
        parts = {paid: list(_parts(steps[paid.position], accounts[paid.contract_id])) for _, paid in batch}
        lines = {paid: debit.event.line for paid in parts if (debit := proofs.debit_of(paid))}
        inputs = (position for each in parts.values() for _, _, used in each for position in used)
        reports = {paid: steps[paid.position].event.fact or paid.position for paid in parts}
        facts = store.at([*inputs, *lines.values()])
        signatures = audit.signatures([*facts, *reports.values()])
        for rank, paid in batch:
            what = (rank, paid.contract_id, paid.number, paid.paid_on, paid.method, paid.amount_yen)
            way: tuple[Cell, ...]
            if (file := proofs.file_of(paid)) and (run := proofs.runs[str(paid.run)]).approved:
                way = (run.name, authors[run.prepared.position], authors[run.approved.position], file.name, file.sha256)
            else:
                way = _recorded(signatures[reports[paid]])
            bank = _bank_line(facts[lines[paid]], signatures[lines[paid]]) if paid in lines else [None] * 5
            for days, yen, used in parts[paid]:
                metered = [facts[position] for position in used if facts[position].stream.startswith(streams.POINT)]
                yield [
                    *(*what, proofs.status_of(paid), *((days.first, days.last) if days else (None, None)), yen),
                    *(*_sources(metered, signatures), *way, *bank),
                ]


def _parts(
    step: Entry[d.PaymentStep], account: list[Entry[Any]]
) -> Iterator[tuple[Period | None, int, tuple[int, ...]]]:
    """Each period that a payment paid, its yen, and the facts from which it had last been priced by then."""
    earlier = (entry.event for entry in account if entry.position < step.position)
    inputs = {
        each.charge.days: each.charge.inputs
        for each in earlier
        if isinstance(each, d.ChargeBooked | d.ChargeAdjusted) and each.charge
    }
    paid_yen = Counter[Period]()
    for move in step.event.moves:
        paid_yen[move.days] -= move.yen
    for days, yen in paid_yen.items():
        yield days, yen, inputs.get(days, ())
    if beyond_yen := step.event.payment.amount_yen - paid_yen.total():
        yield None, beyond_yen, ()


def _sources(facts: list[Entry[Any]], signatures: dict[int, Authorship]) -> list[Cell]:
    """Files, rows and hashes, in step with one another."""
    ended = [signatures[fact.position].ended for fact in facts]
    columns = [each.file for each in ended], [fact.event.row for fact in facts], [each.input_sha256 for each in ended]
    return ["; ".join(str(cell or "?") for cell in column) or None for column in columns]


def _recorded(signed: Authorship) -> tuple[Cell, ...]:
    """A payment made outside the ledger has no run, only the person and the file that reported it."""
    return None, signed.author, signed.approved_by, signed.ended.file, signed.ended.input_sha256


def _bank_line(line: Entry[Any], signed: Authorship) -> list[Cell]:
    return [line.position, line.event.on, line.event.amount_yen, signed.ended.file, line.event.row]
