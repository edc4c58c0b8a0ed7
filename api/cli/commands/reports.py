"""`kaitori report`."""

from datetime import date, datetime

from api.cli.frame import argument, command, option, output
from api.cli.ledger import IDENTIFIER, ledger_of, moment
from api.cli.session import Session
from api.cli.values import MONTH, choice, integer
from domain.controls.retention import LEAST_YEARS, MOST_YEARS, Retention
from domain.core.days import Month
from domain.core.messages import say
from formats.tables.rows import Rows
from operations import lookups
from projections.books.view import Question
from projections.reports import catalogue


@command(
    "report",
    help=say("Print a report, as it stands or at any past moment. With no name, list the reports."),
    examples=[
        "kaitori report balances",
        "kaitori report charges --contract T-001 --from 2024-04 --to 2025-03",
        "kaitori report upcoming --from 2025-01 --to 2025-06",
        "kaitori report due --as-of 2025-02-28 --known-at 2025-03-05T09:00 --out due.xlsx",
    ],
)
@argument("name", type=choice(catalogue.REPORTS), required=False, help=say("Which report."))
@option("--contract", type=IDENTIFIER, help=say("Only this contract."))
@option("--from", "first_month", type=MONTH, help=say("The first month, for a report that has months."))
@option("--to", "last_month", type=MONTH, help=say("The last month, for a report that has months."))
@option(
    "--years",
    type=integer(LEAST_YEARS, MOST_YEARS),
    help=say("For erasable: how many years records are kept. The default is 10."),
)
@option(
    "--year-end-month",
    type=integer(1, 12),
    help=say("For erasable: the last month of your fiscal year. The default is 3."),
)
@moment
@output()
def report(
    session: Session,
    name: str | None,
    contract: str | None,
    first_month: Month | None,
    last_month: Month | None,
    years: int | None,
    year_end_month: int | None,
    as_of: date | None,
    known_at: int | datetime | None,
) -> None:
    if name is None:
        session.show(Rows(["name", "detail"], [[name, each.about] for name, each in catalogue.REPORTS.items()]))
        return
    question = Question(contract, as_of, known_at, first_month, last_month, Retention.given(years, year_end_month))
    with lookups.for_report(name, question)(ledger_of(session), question) as view:
        session.show(catalogue.report(name, view))
