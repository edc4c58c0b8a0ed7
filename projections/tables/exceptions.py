"""The exceptions of closes: raised, and then cleared by later facts or accepted by a person."""

from collections.abc import Iterator
from itertools import groupby

from sqlalchemy import select

from domain.core.codec import reader, to_json
from domain.pricing.problems import Problem
from domain.settlement.decisions import ExceptionRaised, ProblemStep
from projections.tables.base import Projected, Scope, projection

exceptions = projection("exceptions", texts="posted_on contract_id month problem", numbers="is_open")


def project(position: int, line: int, contract_id: str, step: ProblemStep) -> Projected:
    texts = (step.posted_on.isoformat(), contract_id, str(step.problem.month), to_json(dict(step.problem)).decode())
    return [(position, line, *texts, int(isinstance(step, ExceptionRaised)))]


def open_ones(scope: Scope) -> Iterator[tuple[str, Problem, int]]:
    """Each with its contract, and the position at which it was raised."""
    c = exceptions.c
    query = select(exceptions).order_by(c.contract_id, c.month, c.problem, c.position)
    for _, steps in groupby(scope.rows(query, exceptions), lambda row: (row.contract_id, row.problem)):
        last = list(steps)[-1]
        if last.is_open:
            yield last.contract_id, reader(Problem)(last.problem), last.position
