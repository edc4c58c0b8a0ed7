"""Every report. To add one, write its function and an entry here. Its module loads only when it is asked for."""

from enum import Flag, auto
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from domain.core.messages import Message, NotFound, Refused, say
from domain.core.remedies import Setting
from formats.tables.rows import Rows

if TYPE_CHECKING:
    from projections.books.view import View


class ReportOption(Flag):
    MONTHS = auto()
    """A range of months narrows it."""
    ONE_CONTRACT = auto()
    """`contract` narrows it to one household. Others, such as the bank's, would still show the book."""
    RETENTION = auto()
    """It takes how long records are kept."""


MONTHS, ONE_CONTRACT, RETENTION = ReportOption

CHARGES = say("Charges and balances")
MONEY = say("Money out and in")
ACCOUNTING = say("Accounting")
CONTRACTS = say("Contracts")
ENERGY = say("Energy")
AUDIT = say("Audit")
GROUPS = (CHARGES, MONEY, ACCOUNTING, CONTRACTS, ENERGY, AUDIT)


class Report(NamedTuple):
    function: str
    """`module:function` in this package."""
    group: Message
    title: Message
    about: Message
    options: ReportOption = ReportOption(0)
    keys: tuple[str, ...] = ()
    """The columns by which `diff` tells its rows apart, where that is not all but its figures."""

    @property
    def has_months(self) -> bool:
        return MONTHS in self.options


REPORTS = {
    "charges": Report(
        "balances:charges",
        CHARGES,
        say("Charges"),
        say("Each period's charge, net of adjustments"),
        MONTHS | ONE_CONTRACT,
        keys=("contract_id", "month", "period_start"),
    ),
    "balances": Report(
        "balances:balances",
        CHARGES,
        say("Balances"),
        say("Each contract's earnings, payments and balance"),
        ONE_CONTRACT,
    ),
    "due": Report("balances:due", MONEY, say("Money due"), say("Unpaid money by due date"), MONTHS | ONE_CONTRACT),
    "payments": Report(
        "balances:payments",
        MONEY,
        say("Payments"),
        say("Each payment and its status"),
        MONTHS | ONE_CONTRACT,
        keys=("contract_id", "paid_on", "method", "run"),
    ),
    "openings": Report(
        "openings:openings",
        ACCOUNTING,
        say("Opening balances"),
        say("The position at a month end, as another ledger imports it"),
    ),
    "refunds": Report("balances:refunds", MONEY, say("Refunds due"), say("What households owe back"), ONE_CONTRACT),
    "demands": Report(
        "refunds:demands",
        MONEY,
        say("Demands for refunds"),
        say("Whom to ask for a refund, and what has come back of it"),
        ONE_CONTRACT,
        keys=("contract_id",),
    ),
    "disputes": Report(
        "disputes:disputes",
        CONTRACTS,
        say("Disputes"),
        say("Each dispute, and the refund that it holds back"),
        ONE_CONTRACT,
    ),
    "credits": Report(
        "balances:credits",
        CHARGES,
        say("Bill credits"),
        say("What was credited against each bill"),
        MONTHS | ONE_CONTRACT,
    ),
    "carry-forwards": Report(
        "balances:carry_forwards",
        CHARGES,
        say("Carry-forwards"),
        say("Bill credit that is still carried"),
        ONE_CONTRACT,
    ),
    "available-credit": Report(
        "balances:available_credit",
        CHARGES,
        say("Available credit"),
        say("The credit that each account's next bill can take"),
    ),
    "exceptions": Report(
        "balances:exceptions",
        CONTRACTS,
        say("Exceptions"),
        say("What the closes could not settle, with remedies"),
        MONTHS | ONE_CONTRACT,
        keys=("contract_id", "month", "kind"),
    ),
    "unmatched": Report(
        "bank:unmatched",
        MONEY,
        say("Unmatched bank lines"),
        say("Bank lines that wait, with their candidates"),
        MONTHS,
        keys=("date", "position"),
    ),
    "bank-reconciliation": Report(
        "bank:reconciliation",
        ACCOUNTING,
        say("Bank reconciliation"),
        say("The bank against the journal, item by item"),
        MONTHS,
    ),
    "journal": Report(
        "balances:journal", ACCOUNTING, say("Journal"), say("Every entry's debits and credits"), MONTHS | ONE_CONTRACT
    ),
    "trial-balance": Report(
        "journal:trial_balance",
        ACCOUNTING,
        say("Trial balance"),
        say("Each account's debits, credits and balance"),
        MONTHS,
    ),
    "liability": Report(
        "journal:liability",
        ACCOUNTING,
        say("Liability roll-forward"),
        say("What households are owed, rolled forward by plan"),
        MONTHS,
    ),
    "ageing": Report("ageing:ageing", ACCOUNTING, say("Ageing"), say("Unpaid money by how long it is overdue")),
    "refund-ageing": Report(
        "ageing:refund_ageing",
        ACCOUNTING,
        say("Ageing of refunds"),
        say("Refunds due, oldest first"),
        keys=("contract_id", "arose_on"),
    ),
    "cash": Report("cash:cash", MONEY, say("Cash needed"), say("The cash needed, by payment date and method"), MONTHS),
    "tax": Report(
        "tax:tax",
        ACCOUNTING,
        say("Consumption tax"),
        say("Consumption tax by rate and registration, and what is deductible"),
        MONTHS,
    ),
    "costs": Report(
        "contracts:costs",
        MONEY,
        say("Costs passed on"),
        say("Costs passed on to households, and what is still open"),
        ONE_CONTRACT,
    ),
    "points": Report(
        "points:points",
        CHARGES,
        say("Points"),
        say("Points earned, ordered, delivered, lapsed and to order"),
        MONTHS | ONE_CONTRACT,
    ),
    "grid-charges": Report(
        "grid_charges:grid_charges",
        CHARGES,
        say("Generator-side charges"),
        say("Generator-side charges owed to grid operators"),
        MONTHS,
    ),
    "contracts": Report(
        "contracts:contracts",
        CONTRACTS,
        say("Contracts"),
        say("Each contract as it stood"),
        ONE_CONTRACT,
        keys=("contract_id",),
    ),
    "erasable": Report(
        "erasable:erasable",
        AUDIT,
        say("Erasable records"),
        say("Households whose personal records need be kept no longer"),
        RETENTION,
        keys=("contract_id",),
    ),
    "statements": Report(
        "statements:statements",
        CONTRACTS,
        say("Statements issued"),
        say("The statements that were issued, with their hashes"),
        ONE_CONTRACT,
    ),
    "upcoming": Report(
        "upcoming:upcoming",
        CONTRACTS,
        say("Upcoming dates"),
        say("Renewals, notices, new prices and payment days to come"),
        MONTHS,
    ),
    "energy": Report(
        "energy:energy",
        ENERGY,
        say("Energy received and bought"),
        say("The kWh received, and what became of them"),
        MONTHS,
    ),
    "unassigned": Report(
        "energy:unassigned", ENERGY, say("Unassigned energy"), say("Metered energy that no contract covers"), MONTHS
    ),
    "non-fossil": Report(
        "energy:non_fossil",
        ENERGY,
        say("Non-fossil value"),
        say("The kWh bought, by owner of the non-fossil value"),
        MONTHS,
    ),
    "corrections": Report(
        "corrections:corrections",
        AUDIT,
        say("Corrections and voids"),
        say("Corrections and voids, with author and reason"),
        MONTHS,
        keys=("position", "subject"),
    ),
    "back-dated": Report(
        "corrections:back_dated",
        AUDIT,
        say("Back-dated facts"),
        say("Facts dated in a month that was already closed"),
        MONTHS,
        keys=("position", "subject"),
    ),
    "account-changes": Report(
        "own_prices:account_changes",
        AUDIT,
        say("Account changes"),
        say("Changed bank accounts, and what was paid"),
        MONTHS,
        keys=("position", "contract_id"),
    ),
    "own-prices": Report(
        "own_prices:own_prices",
        AUDIT,
        say("Own prices"),
        say("Contracts' own prices, beside their plans'"),
        MONTHS,
        keys=("position", "contract_id"),
    ),
    "unproved-payments": Report(
        "payments:unproved_payments",
        AUDIT,
        say("Unproved payments"),
        say("Money moved with no bank line"),
        MONTHS,
    ),
}


def named(name: str) -> Report:
    if name not in REPORTS:
        raise NotFound(say("There is no report {name}. Write one of {names}.", name=name, names=list(REPORTS)))
    return REPORTS[name]


def in_group(group: Message) -> dict[str, Report]:
    return {name: each for name, each in REPORTS.items() if each.group == group}


def report(name: str, view: "View") -> Rows:
    """The rows stream from the view's transaction, so read them inside it."""
    entry, question = named(name), view.question
    if (question.first_month or question.last_month) and not entry.has_months:
        raise Refused(say("The report {name} is of one moment, and takes no range of months.", name=name))
    if question.retention and RETENTION not in entry.options:
        raise Refused(
            say(
                "Only the report {names} takes {years} and {year_end_month}. Leave them out.",
                names=[other for other, each in REPORTS.items() if RETENTION in each.options],
                years=Setting("years"),
                year_end_month=Setting("year-end-month"),
            )
        )
    rows: Rows = resolve_name(f"projections.reports.{entry.function}")(view)
    return rows
