"""A contract's attributes, from the extra columns that its plan names. Other columns may be personal notes."""

from collections.abc import Iterable, Iterator

from domain.contracts import lifecycle
from domain.core.messages import say
from domain.terms.limits import NO_OR_YES, folded
from domain.terms.plan import Plan, Plans
from formats import cells
from formats.tables.columns import heading_key
from formats.tables.layouts import attributes_by_heading
from operations.imports.offers import BadRow, Values

EXTRAS = "extras"
"""Among a row's values: the cells of the columns that the layout does not know, by heading."""


def given(plans: Plans, values: Values, row: int | None) -> Iterator[lifecycle.AttributeGiven]:
    extras = values.get(EXTRAS)
    if not extras or (plan := plans.find(values["plan"])) is None:
        return
    names = attributes_by_heading(plan)
    for heading, cell in extras.items():
        if name := names.get(heading_key(heading)):
            value = _value(cell, _choices(plan, name), heading)
            yield lifecycle.AttributeGiven(on=values["applied_on"], row=row, attribute=name, value=value)


def not_named(plans: Plans, plan_ids: Iterable[str], headings: set[str]) -> set[str]:
    """The headings that none of these plans names."""
    named = {key for id in plan_ids if headings and (plan := plans.find(id)) for key in attributes_by_heading(plan)}
    return {heading for heading in headings if heading_key(heading) not in named}


def _choices(plan: Plan, name: str) -> list[str]:
    return list(dict.fromkeys(value for version in plan.versions for value in version.event.terms.values_of(name)))


def _value(cell: str, choices: list[str], heading: str) -> str:
    if (value := folded(cell)) in choices:
        return value
    if set(choices) != set(NO_OR_YES):
        problem = say('"{value}" is not known here.', value=cell)
        raise BadRow(heading, problem, say("Write one of {names}.", names=choices))
    try:
        return NO_OR_YES[cells.flag(cell)]
    except cells.BadCell as bad:
        raise BadRow(heading, bad.problem, bad.remedy) from None
