"""`kaitori plans`."""

from datetime import date

from api.cli.frame import argument, command, option, output
from api.cli.ledger import ledger_of
from api.cli.session import Session
from api.cli.values import DAY, Value
from domain.messages import Refused, say
from domain.terms.plan import Plan
from kaitori.formats import cells, plan_files
from kaitori.plan_listing import list_plans, show_plan


@command(
    "plans",
    help=say(
        "List the plans, or show one rule by rule as it stood on a day.\n\n"
        "A ledger shows its own copy of a plan, with the prices imported since. With no ledger, the shipped plans "
        "are shown."
    ),
    examples=["kaitori plans", "kaitori plans toho-enefarm --on 2024-03-31"],
)
@argument("plan", type=Value("PLAN", cells.keyword), required=False, help=say("The plan to show."))
@option("--on", "--as-of", "on", type=DAY, help=say("The day. The default is today."))
@output()
def plans(session: Session, plan: str | None, on: date | None) -> None:
    ledger = ledger_of(session)
    if ledger.exists():
        with ledger.reading() as books:
            known = books.all_plans()
    else:
        known = [Plan.of_file(file) for id in plan_files.shipped_ids() if (file := plan_files.shipped(id))]
    named = {each.id: each for each in known}
    if plan and plan not in named:
        raise Refused(say("There is no plan {plan}. Write one of {names}.", plan=plan, names=list(named)))
    session.show(show_plan(named[plan], on or ledger.today) if plan else list_plans(known, on or ledger.today))
