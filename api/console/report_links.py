"""From a summary's figure to the report that lists what makes it up."""

from fastapi import Request

from api.console.moment import url
from api.console.tables import Link, Row
from projections.books.view import Question
from projections.reports.journal import MOVEMENT_OF
from projections.tables.journal import kinds_in

NARROWING = ("plan", "account", "kind", "method", "due_on", "paid_on", "bill_account", "cause", "status")
"""The columns by which a link may narrow a report."""

Behind = tuple[str, dict[str, object]]
"""A report, and its query."""


def links_of(request: Request, name: str, question: Question) -> Link:
    def link(row: Row, column: str) -> str | None:
        if column.endswith(("_yen", "kwh")) and (behind := _behind(name, row, column, question)):
            return url(request, "reports", behind[0], **{"contract": question.contract_id, **behind[1]})
        return None

    return link


def _behind(name: str, row: Row, column: str, question: Question) -> Behind | None:
    month: dict[str, object] = {"from": row.get("month"), "to": row.get("month")}
    match name, column:
        case ("liability", "earned_yen") | ("non-fossil", _):
            return "charges", month | {"plan": row["plan"]}
        case "liability", "opening_yen" | "closing_yen":
            return "trial-balance", month
        case "liability", _:
            kinds = ",".join(kind for kind, movement in MOVEMENT_OF.items() if movement == column)
            return "journal", month | {"account": row["account"], "kind": kinds}
        case "trial-balance", "opening_yen" if question.first_month:
            return "journal", {"account": row["account"], "to": question.first_month.plus(-1)}
        case "trial-balance", _:
            first = None if column == "closing_yen" else question.first_month
            return "journal", {"account": row["account"], "from": first, "to": question.last_month}
        case "balances", _ if kinds_in(column):
            return "journal", {"contract": row["contract_id"], "kind": ",".join(kinds_in(column))}
        case "tax", _:
            return "journal", month | {"kind": ",".join(kinds_in("earned_yen"))}
        case "cash", "reserved_yen":
            return "payments", {"paid_on": row["date"], "method": row["method"]}
        case "cash", "amount_yen" if row["reserved_yen"] == row["amount_yen"]:
            return _behind(name, row, "reserved_yen", question)
        case "cash" | "upcoming", _:
            return "due", {"due_on": row["date"]}
        case "ageing", _:
            return "carry-forwards" if column == "carried_yen" else "due", {}
        case "available-credit", _:
            return "carry-forwards", {"bill_account": row["bill_account"]}
        case "energy", _:
            return "unassigned" if column == "no_contract_kwh" else "charges", month
    return None
