"""Each step of each payment."""

from collections.abc import Iterator
from itertools import groupby

from sqlalchemy import ColumnElement, select

from domain.settlement.decisions import PaymentStep
from projections.tables import Projected, Record, Scope, projection

payments = projection("payments", texts="posted_on contract_id paid_on method run status", numbers="number amount_yen")


def project(contract_id: str, step: PaymentStep) -> Projected:
    payment = step.payment
    texts = (step.posted_on.isoformat(), contract_id, payment.paid_on.isoformat(), payment.method, payment.run)
    yield payments, (*texts, step.status, payment.number, payment.amount_yen)


def latest(scope: Scope, *where: ColumnElement[bool]) -> Iterator[Record]:
    """Each payment's last step."""
    c = payments.c
    query = select(payments).where(*where).order_by(c.contract_id, c.paid_on, c.number, c.position)
    for _, steps in groupby(scope.rows(query, payments), lambda row: (row.contract_id, row.number)):
        yield list(steps)[-1]
