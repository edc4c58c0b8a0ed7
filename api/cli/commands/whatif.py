"""`kaitori replay` and `diff`."""

from contextlib import nullcontext
from datetime import date, datetime
from pathlib import Path

from api.cli.frame import argument, command, option, output
from api.cli.ledger import IDENTIFIER, KNOWN_AT, known_at, ledger_of, scheduler
from api.cli.session import Session
from api.cli.values import DAY, MONTH, Misuse, ValueType, choice, integer, parse_text
from domain.core.days import Month
from domain.core.messages import say
from domain.core.progress import unwatched
from domain.terms.plan import PlanFile
from formats.plans import plan_files
from formats.tables.sources import Source
from operations import lookups
from operations.ledger.workers import MAX_JOBS
from operations.whatif.replay import WhatIf, run_replay
from projections.books.view import Question
from projections.reports import catalogue
from projections.reports.diff import what_moved


@command(
    "replay",
    help=say(
        "Price the booked periods again, from the facts known at some moment or under other terms. It stores "
        "nothing.\n\n"
        "Each row gives the difference, replayed less booked, and its cause. With --known-at and other terms "
        "together, two more columns show each of them alone."
    ),
    examples=[
        "kaitori replay T-001 --known-at 2024-08-01T09:00",
        "kaitori replay T-001 --terms-of 2024-03-31",
        "kaitori replay --all --plan draft.toml --from 2024-04 --to 2025-03 --out what-if.xlsx",
    ],
)
@argument("contract", type=IDENTIFIER, required=False, help=say("The contract."))
@option("--all", "whole_book", is_flag=True, help=say("Every contract."))
@known_at
@option("--terms-of", type=DAY, help=say("Hold the plan's version and prices as they stood on this day."))
@option("--plan", type=ValueType("NAME|FILE", parse_text), help=say("Price under another plan, or a draft plan file."))
@option("--from", "first_month", type=MONTH, help=say("The first billing month."))
@option("--to", "last_month", type=MONTH, help=say("The last billing month."))
@option("--jobs", type=integer(1, MAX_JOBS), default="1", help=say("How many processes price at once."))
@scheduler
@output()
def replay(
    session: Session,
    contract: str | None,
    whole_book: bool,
    known_at: int | datetime | None,
    terms_of: date | None,
    plan: str | None,
    first_month: Month | None,
    last_month: Month | None,
    jobs: int,
    scheduler: str | None,
) -> None:
    if bool(contract) == whole_book:
        raise Misuse(say("Name one contract, or give --all."))
    what_if = WhatIf(contract, known_at, terms_of, _plan(plan) if plan else None, first_month, last_month)
    ledger = ledger_of(session)
    with (
        session.progress() if session.out else nullcontext(unwatched) as bar,  # It would be drawn among the rows.
        run_replay(ledger, what_if, jobs=jobs, scheduler=scheduler, progress=bar) as result,
    ):
        session.show(result.rows)
    if (totals := result.totals).rows:
        session.show(totals)


def _plan(text: str) -> str | PlanFile:
    """A plan's name has no dot and no slash."""
    if "." not in text and Path(text).name == text:
        return text
    source = Source.open(text)
    with source.path.open("rb") as file:
        return plan_files.parse_plan(file.read(plan_files.MAX_PLAN_BYTES + 1), source.name)


@command(
    "diff",
    help=say(
        "Show what moved in a report between two moments: rows added, removed and changed.\n\n"
        "A moment is what was known (--from, --to), what was posted (--from-as-of, --to-as-of), or both. The second "
        "moment is now, unless you name it."
    ),
    examples=[
        "kaitori diff charges --from 2025-03-05T09:00",
        "kaitori diff due --from 5120 --to 6200 --contract T-001",
        "kaitori diff balances --from-as-of 2025-01-31 --to-as-of 2025-02-28",
    ],
)
@argument("name", type=choice(catalogue.REPORTS), metavar="REPORT", help=say("Which report."))
@option("--from", "first", type=KNOWN_AT, help=say("Before: what was known at this position or time."))
@option("--to", "second", type=KNOWN_AT, help=say("After: what was known at this position or time."))
@option("--from-as-of", type=DAY, help=say("Before: the entries posted up to this day."))
@option("--to-as-of", type=DAY, help=say("After: the entries posted up to this day."))
@option("--contract", type=IDENTIFIER, help=say("Only this contract."))
@option("--first-month", type=MONTH, help=say("The first month, for a report that has months."))
@option("--last-month", type=MONTH, help=say("The last month, for a report that has months."))
@output()
def diff(
    session: Session,
    name: str,
    first: int | datetime | None,
    second: int | datetime | None,
    from_as_of: date | None,
    to_as_of: date | None,
    contract: str | None,
    first_month: Month | None,
    last_month: Month | None,
) -> None:
    if first is None and from_as_of is None:
        raise Misuse(say("Name the first moment, with --from or --from-as-of."))
    before = Question(contract, from_as_of, first, first_month, last_month)
    after = Question(contract, to_as_of, second, first_month, last_month)
    with lookups.diff(ledger_of(session)) as view:
        session.show(what_moved(view.books, name, before, after))
