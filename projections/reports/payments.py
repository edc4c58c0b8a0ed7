"""The payments that no bank line proves."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from domain.core.batches import in_batches
from domain.settlement.decisions import Status
from formats.tables.rows import Cell, Rows
from projections.books.books import BATCH_CONTRACTS
from projections.books.open_items import entered
from projections.books.proofs import Proofs, paid_out
from projections.books.view import View
from projections.explain.audit_log import AuditLog
from projections.tables.payments import payments

_step = payments.c


class Unproved(NamedTuple):
    date: date
    kind: str
    contract_id: str | None
    amount_yen: int
    """As the bank would show it."""
    run: str | None
    status: Status | None
    position: int


def unproved_payments(view: View) -> Rows:
    return Rows([*Unproved._fields, "recorded_at", "author", "proved"], _signed(view), totals=["amount_yen"])


def _signed(view: View) -> Iterator[list[Cell]]:
    audit = AuditLog(view)
    for batch in in_batches((each for each in _unproved(view) if audit.counts(each.date)), BATCH_CONTRACTS):
        signatures = audit.signatures(each.position for each in batch)
        yield from ([*each, *signatures[each.position].cells[:3]] for each in batch)


def _unproved(view: View) -> Iterator[Unproved]:
    proofs = Proofs(view)
    for paid in paid_out(view, _step.method == "transfer"):
        if not proofs.debit_of(paid):
            status = proofs.status_of(paid)
            yield Unproved(
                paid.paid_on, "transfer", paid.contract_id, -paid.amount_yen, paid.run, status, paid.position
            )
    for item in sorted(entered(view.books, proofs.matches, view.question.contract_id), key=lambda item: item.on):
        to = item.target
        kind = "cost_paid" if to.kind == "cost" else to.kind
        yield Unproved(item.on, kind, to.contract_id, item.amount_yen, None, None, to.fact or 0)
