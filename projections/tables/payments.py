"""Each step of each payment."""

from collections.abc import Iterator
from itertools import groupby

from sqlalchemy import ColumnElement, case, func, select

from domain.core.days import iso
from domain.settlement.decisions import PaymentStep
from projections.tables.base import Projected, Record, Scope, projection

payments = projection("payments", texts="posted_on contract_id paid_on method run status", numbers="number amount_yen")


def project(position: int, line: int, contract_id: str, step: PaymentStep) -> Projected:
    payment = step.payment
    texts = (iso(step.posted_on), contract_id, iso(payment.paid_on), payment.method, payment.run)
    return [(position, line, *texts, step.status, payment.number, payment.amount_yen)]


def latest(scope: Scope, *where: ColumnElement[bool]) -> Iterator[Record]:
    """Each payment's last step."""
    c = payments.c
    query = select(payments).where(*where).order_by(c.contract_id, c.paid_on, c.number, c.position)
    for _, steps in groupby(scope.rows(query, payments), lambda row: (row.contract_id, row.number)):
        yield list(steps)[-1]


def last_sent(scope: Scope) -> Iterator[int]:
    """For each contract and method, the position at which its last payment that went out in a run was prepared."""
    c = payments.c
    prepared = func.min(c.position)
    sent, cancelled = (func.count(case((c.status == status, 1))) for status in ("sent", "cancelled"))
    each = select(c.contract_id, c.method, prepared.label("position")).where(
        c.run.is_not(None), *scope.limits(payments)
    )
    gone = each.group_by(c.contract_id, c.method, c.number).having(sent > cancelled).subquery()
    query = select(func.max(gone.c.position)).group_by(gone.c.contract_id, gone.c.method)
    return (position for (position,) in scope.rows(query))
