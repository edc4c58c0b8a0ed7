"""What follows from a notice, where the terms leave no one a choice."""

from datetime import date, timedelta

from domain.contracts import lifecycle
from domain.contracts.contract import Contract
from domain.contracts.entitlement import has_attributes
from domain.core.days import DAY
from domain.terms.payouts import GiftCard

NOTICES = (lifecycle.Objected, lifecycle.NoticeGiven, lifecycle.PointsLapsed, lifecycle.GiftCardsUnclaimed)


def consequence(contract: Contract, event: lifecycle.LifecycleEvent) -> lifecycle.LifecycleEvent | None:
    """The ending or change of plan that an event brings about. Once recorded, it is a fact like any other."""
    terms = contract.terms_on(event.on)
    ends_on, plan = None, None
    match event:
        case lifecycle.Objected():
            ends_on = contested_price(contract, event)
        case lifecycle.NoticeGiven() if terms.ending_notice:
            if event.on <= event.value and terms.ending_notice.in_time == "asked_day":
                ends_on = event.value
            elif event.on > event.value and terms.ending_notice.late == "on_receipt":
                ends_on = event.on
        case lifecycle.PointsLapsed() if terms.points:
            plan = terms.points.lapse_plan
        case lifecycle.GiftCardsUnclaimed() if isinstance(terms.payout, GiftCard):
            plan = terms.payout.unclaimed_plan
    if ends_on:
        return lifecycle.Terminated(on=ends_on, row=event.row)
    if plan and event.on < (contract.ends_on or date.max):
        # A plan applies to the periods that begin on or after its day: so, from the next period.
        return lifecycle.PlanChanged(on=event.on + DAY, value=plan, row=event.row)
    return None


def contested_price(contract: Contract, objected: lifecycle.Objected) -> date | None:
    """The first day of the next announced price, if the objection came early enough for it."""
    plan = contract.plan_on(objected.on)
    terms = plan.terms_on(objected.on)
    if terms.objection is None:
        return None
    rates = {
        rate
        for component in terms.price
        if has_attributes(component, contract, terms, objected.on)
        and (not component.areas or contract.area_code in component.areas)
        for rate in component.rates
    }
    announced = [
        *(
            (change.event.effective_on, change.event.announced_on)
            for change in plan.rate_changes
            if change.event.rate in rates and not change.event.correction
        ),
        *((version.event.terms.effective_on, version.event.terms.announced_on) for version in plan.versions[1:]),
    ]
    earliest = objected.on + timedelta(terms.objection.days)
    return min(
        (day for day, told in announced if day >= earliest and (told or objected.on) <= objected.on), default=None
    )
