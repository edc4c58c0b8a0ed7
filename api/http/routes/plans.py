"""Plans, and their terms on a day."""

from typing import Annotated

from fastapi import Query

from api.http.models import Day, Id, Table
from api.http.routing import router_for
from api.server.callers import Anyone
from domain.core.messages import NotFound, say
from projections.reports import plans

router = router_for("plans")

On = Annotated[Day | None, Query(description="Today, by default.")]


@router.get("/plans", summary="List the plans")
def list_plans(caller: Anyone, on: On = None) -> Table:
    with caller.ledger.reading() as books:
        return Table.of(plans.list_plans(books.all_plans(), on or books.today), caller)


@router.get("/plans/{plan}", summary="Get a plan rule by rule, with its clauses")
def get_plan(caller: Anyone, plan: Id, on: On = None) -> Table:
    with caller.ledger.reading() as books:
        named = {each.id: each for each in books.all_plans()}
        if plan not in named:
            raise NotFound(say("There is no plan {plan}. Write one of {names}.", plan=plan, names=list(named)))
        return Table.of(plans.show_plan(named[plan], on or books.today), caller)
