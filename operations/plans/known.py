"""The plans that can be named."""

from collections.abc import Sequence

from domain.core.messages import NotFound, say
from domain.terms.plan import Plan
from formats.plans import plan_files
from operations import lookups
from operations.ledger.ledger import Ledger


def known_plans(ledger: Ledger) -> list[Plan]:
    """With no ledger, those that are shipped."""
    if not ledger.exists():
        return [Plan.of_file(file) for id in plan_files.shipped_ids() if (file := plan_files.shipped(id))]
    with lookups.plans(ledger) as view:
        return view.books.all_plans()


def plan_named(id: str, plans: Sequence[Plan]) -> Plan:
    named = {plan.id: plan for plan in plans}
    if id not in named:
        raise NotFound(say("There is no plan {plan}. Write one of {names}.", plan=id, names=list(named)))
    return named[id]
