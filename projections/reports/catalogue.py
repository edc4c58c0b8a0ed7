"""Every report by name. Its module loads only when it is asked for."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from domain.core.messages import Message, Refused, say
from domain.core.remedies import Setting
from formats.tables.rows import Rows

if TYPE_CHECKING:
    from projections.books.view import View


class Report(NamedTuple):
    function: str
    """`module:function` in this package."""
    about: Message
    has_months: bool = False
    """Whether a range of months narrows it."""


REPORTS = {
    "charges": Report("money:charges", say("Each period's charge, net of adjustments"), True),
    "balances": Report("money:balances", say("Each contract's earnings, payments and balance")),
    "due": Report("money:due", say("Unpaid money by due date"), True),
    "payments": Report("money:payments", say("Each payment and its status"), True),
    "openings": Report("openings:openings", say("The position at a month end, as another ledger imports it")),
    "refunds": Report("money:refunds", say("What households owe back")),
    "demands": Report("loose_ends:demands", say("Whom to ask for a refund, and what has come back of it")),
    "disputes": Report("disputes:disputes", say("Each dispute, and the refund that it holds back")),
    "credits": Report("money:credits", say("What was credited against each bill"), True),
    "carry-forwards": Report("money:carry_forwards", say("Bill credit that is still carried")),
    "available-credit": Report("money:available_credit", say("The credit that each account's next bill can take")),
    "exceptions": Report("money:exceptions", say("What the closes could not settle, with remedies"), True),
    "unmatched": Report("bank:unmatched", say("Bank lines that wait, with their candidates"), True),
    "bank-reconciliation": Report("bank:reconciliation", say("The bank against the journal, item by item"), True),
    "journal": Report("money:journal", say("Every entry's debits and credits"), True),
    "trial-balance": Report("month_end:trial_balance", say("Each account's debits, credits and balance"), True),
    "liability": Report("month_end:liability", say("What households are owed, rolled forward by plan"), True),
    "ageing": Report("ageing:ageing", say("Unpaid money by how long it is overdue")),
    "refund-ageing": Report("ageing:refund_ageing", say("Refunds due, oldest first")),
    "cash": Report("month_end_cash:cash", say("The cash needed, by payment date and method"), True),
    "tax": Report("tax:tax", say("Consumption tax by rate and registration, and what is deductible"), True),
    "costs": Report("contracts:costs", say("Costs passed on to households, and what is still open")),
    "points": Report("points:points", say("Points earned, ordered, delivered, lapsed and to order"), True),
    "grid-charges": Report("grid_charges:grid_charges", say("Generator-side charges owed to grid operators"), True),
    "contracts": Report("contracts:contracts", say("Each contract as it stood")),
    "erasable": Report("erasable:erasable", say("Households whose personal records need be kept no longer")),
    "statements": Report("statements:statements", say("The statements that were issued, with their hashes")),
    "upcoming": Report("upcoming:upcoming", say("Renewals, notices, new prices and payment days to come"), True),
    "energy": Report("energy:energy", say("The kWh received, and what became of them"), True),
    "unassigned": Report("energy:unassigned", say("Metered energy that no contract covers"), True),
    "non-fossil": Report("energy:non_fossil", say("The kWh bought, by owner of the non-fossil value"), True),
    "corrections": Report("audit_changes:corrections", say("Corrections and voids, with author and reason"), True),
    "back-dated": Report("audit_changes:back_dated", say("Facts dated in a month that was already closed"), True),
    "account-changes": Report("audit_favours:account_changes", say("Changed bank accounts, and what was paid"), True),
    "own-prices": Report("audit_favours:own_prices", say("Contracts' own prices, beside their plans'"), True),
    "unproved-payments": Report("audit_payments:unproved_payments", say("Money moved with no bank line"), True),
}

OF_ONE_CONTRACT = frozenset(
    {"charges", "balances", "due", "payments", "refunds", "demands", "disputes", "credits", "carry-forwards"}
    | {"exceptions", "costs", "points", "contracts", "statements", "journal"}
)
"""The reports that `contract` narrows to one household. Others, such as the bank's, would still show the book."""


def report(name: str, view: "View") -> Rows:
    """The rows stream from the view's transaction, so read them inside it."""
    if (view.question.first_month or view.question.last_month) and not REPORTS[name].has_months:
        raise Refused(say("The report {name} is of one moment, and takes no range of months.", name=name))
    if view.question.retention and name != "erasable":
        raise Refused(
            say(
                "Only the report erasable takes {years} and {year_end_month}. Leave them out.",
                years=Setting("years"),
                year_end_month=Setting("year-end-month"),
            )
        )
    rows: Rows = resolve_name(f"projections.reports.{REPORTS[name].function}")(view)
    return rows
