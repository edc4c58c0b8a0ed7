"""The catalogue of reports, and any one of them."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from api.console.moment import Asked
from api.console.rendering import page
from api.console.report_links import NARROWING, links_of
from api.console.tables import filtered, table
from api.http.models import YearEndMonth, Years
from api.server.callers import Anyone, Reader
from api.server.downloads import rows_download
from domain.controls.retention import Retention
from domain.controls.users import Right
from domain.core.messages import NotFound, say
from formats import cells
from formats.tables.rows import Rows
from projections.books.view import View
from projections.reports import catalogue

AUDIT_REPORTS = {
    "corrections": say("Corrections and voids"),
    "back-dated": say("Back-dated facts"),
    "account-changes": say("Account changes"),
    "own-prices": say("Own prices"),
    "unproved-payments": say("Unproved payments"),
    "erasable": say("Erasable records"),
}
GROUPS = {
    say("Charges and balances"): {
        "charges": say("Charges"),
        "balances": say("Balances"),
        "credits": say("Bill credits"),
        "carry-forwards": say("Carry-forwards"),
        "available-credit": say("Available credit"),
        "points": say("Points"),
        "grid-charges": say("Generator-side charges"),
    },
    say("Money out and in"): {
        "due": say("Money due"),
        "payments": say("Payments"),
        "cash": say("Cash needed"),
        "refunds": say("Refunds due"),
        "demands": say("Demands for refunds"),
        "costs": say("Costs passed on"),
        "unmatched": say("Unmatched bank lines"),
    },
    say("Accounting"): {
        "journal": say("Journal"),
        "trial-balance": say("Trial balance"),
        "liability": say("Liability roll-forward"),
        "ageing": say("Ageing"),
        "refund-ageing": say("Ageing of refunds"),
        "tax": say("Consumption tax"),
        "bank-reconciliation": say("Bank reconciliation"),
        "openings": say("Opening balances"),
    },
    say("Contracts"): {
        "contracts": say("Contracts"),
        "upcoming": say("Upcoming dates"),
        "exceptions": say("Exceptions"),
        "disputes": say("Disputes"),
        "statements": say("Statements issued"),
    },
    say("Energy"): {
        "energy": say("Energy received and bought"),
        "unassigned": say("Unassigned energy"),
        "non-fossil": say("Non-fossil value"),
    },
    say("Audit"): AUDIT_REPORTS,
}
TITLES = {name: title for group in GROUPS.values() for name, title in group.items()}

router = APIRouter()


@router.get("/reports")
def reports_page(request: Request, caller: Reader) -> Response:
    return page(request, "reports.html", groups=GROUPS, reports=catalogue.REPORTS)


@router.get("/reports/{name}")
def report_page(
    request: Request,
    caller: Anyone,
    question: Asked,
    name: str,
    contract: str = "",
    first: Annotated[str, Query(alias="from")] = "",
    last: Annotated[str, Query(alias="to")] = "",
    years: Years = None,
    year_end_month: YearEndMonth = None,
    format: Literal["csv", "xlsx"] | None = None,
) -> Response:
    question = replace(
        question,
        contract_id=cells.identifier(contract) if contract.strip() else None,
        first_month=cells.month(first) if first else None,
        last_month=cells.month(last) if last else None,
        retention=Retention.given(years, year_end_month),
    )
    if not (question.contract_id and name in catalogue.OF_ONE_CONTRACT):
        caller.must(Right.READ_BOOK)
    if name not in catalogue.REPORTS:
        raise NotFound(say("There is no such report."))
    with caller.ledger.reading() as books:
        rows = catalogue.report(name, View.of(books, question))
        only = {c: value for c in NARROWING if c in rows.columns and (value := request.query_params.get(c))}
        rows = _narrowed(rows, only)
        if format:
            return rows_download(name, filtered(request, rows), format, caller.voice, for_excel=True)
        shown = table(request, rows, link=links_of(request, name, question))
    title, report = TITLES.get(name, name), catalogue.REPORTS[name]
    kept = (question.retention or Retention()) if name == "erasable" else None
    return page(request, "report.html", title=title, report=report, question=question, kept=kept, only=only, rows=shown)


def _narrowed(rows: Rows, only: dict[str, str]) -> Rows:
    """Exactly, unlike the filter: the account `bank` is not `bank_fees`. Commas part the values that will do."""
    wanted = [(rows.columns.index(column), values.split(",")) for column, values in only.items()]
    kept = (row for row in rows.rows if all(str(row[index]) in values for index, values in wanted))
    return replace(rows, rows=kept) if only else rows
