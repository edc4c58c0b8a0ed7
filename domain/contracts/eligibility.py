"""Whether a site may join a plan. Only what the application states is checked."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from domain.contracts.lifecycle import Applied
from domain.core.messages import Message, say
from domain.terms.conditions import Requirement
from domain.terms.limits import is_listed
from domain.terms.version import Terms


def unmet(
    terms: Terms, site: Applied, *, capacity_kw: Decimal, starts_on: date | None
) -> Iterator[tuple[str, Message]]:
    """The column and the reason for each requirement that a site fails."""
    for requirement in terms.eligibility:
        for column, reason in _unmet(requirement, site, capacity_kw, starts_on):
            yield column, say("{reason} (clause {clause}).", reason=reason, clause=requirement.clause or "–")


def _unmet(
    needs: Requirement, site: Applied, capacity_kw: Decimal, starts_on: date | None
) -> Iterator[tuple[str, Message]]:
    if needs.areas and (area := site.point_id[:2]) not in needs.areas:
        yield "point_id", say("The point is in area {area}; the plan buys in {areas}", area=area, areas=needs.areas)
    if needs.prefectures and site.prefecture and site.prefecture not in needs.prefectures:
        yield "prefecture", say("The plan buys only in {prefectures}", prefectures=needs.prefectures)
    if needs.under_kw is not None and capacity_kw >= needs.under_kw:
        yield "capacity_kw", say("The plan takes only sites under {limit} kW", limit=needs.under_kw)
    if needs.fit_over and site.fit_ended_on and starts_on and site.fit_ended_on > starts_on:
        yield "fit_ended_on", say("The FIT term is not over until {day}", day=site.fit_ended_on)
    if needs.models and site.model and not is_listed(site.model, needs.models):
        yield (
            "model",
            say("{model} is not a model that the plan lists: {models}", model=site.model, models=needs.models),
        )
    if site.retail_plan and (
        is_listed(site.retail_plan, needs.barred_retail_plans)
        or (needs.retail_plans and not is_listed(site.retail_plan, needs.retail_plans))
    ):
        yield "retail_plan", say("The plan cannot be combined with {retail_plan}", retail_plan=site.retail_plan)
    for flag, wanted in needs.flags.items():
        if getattr(site, flag) is (not wanted):
            answer = say("yes") if wanted else say("no")
            yield flag, say("The plan needs {flag} to be {answer}", flag=flag, answer=answer)
