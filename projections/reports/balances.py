"""The reports of what households earned, are owed, owe and were paid."""

from collections.abc import Iterator

from domain.core.days import Month
from domain.core.messages import say
from domain.core.rounding import kwh
from formats.tables.rows import Cell, Rows
from projections.books.runs import all_runs
from projections.books.view import View
from projections.tables import charges as charge_rows
from projections.tables import exceptions as exception_rows
from projections.tables import journal as journal_rows
from projections.tables import lots
from projections.tables import payments as payment_rows
from projections.tables.base import day_of


def charges(view: View) -> Rows:
    columns = ["contract_id", "month", "period_start", "period_end", "kwh", "amount_yen", "tax_yen", "points", "due_on"]
    rows = (
        [
            *(each.contract_id, each.month, day_of(each.period_start), day_of(each.period_end), kwh(each.energy_wh)),
            *(each.amount_yen, each.tax_yen, each.points, day_of(each.due_on), each.plan, each.estimate),
        ]
        for each in charge_rows.net(view.scope)
        if view.question.covers(each.month)
    )
    return Rows([*columns, "plan", "estimate"], rows, totals=columns[4:8])


def balances(view: View) -> Rows:
    amounts = [*journal_rows.BALANCE_SIGNS, "balance_yen"]
    # `other_yen` comes last, so that the columns that every book uses stand together.
    amounts.append(amounts.pop(amounts.index("other_yen")))
    rows = ([row.contract_id, *(getattr(row, name) for name in amounts)] for row in journal_rows.balances(view.scope))
    return Rows(["contract_id", *amounts], rows, totals=amounts)


def credits(view: View) -> Rows:
    rows = ([*row[:-1], -row[-1]] for row in lots.credits(view.scope) if view.question.covers(row.bill_month))
    return Rows(
        ["contract_id", "bill_account", "bill_month", "charge_month", "amount_yen"], rows, totals=["amount_yen"]
    )


def carry_forwards(view: View) -> Rows:
    columns = ["contract_id", "bill_account", "charge_month", "amount_yen"]
    return Rows(columns, map(list, lots.carry_forwards(view.scope)), totals=["amount_yen"])


def available_credit(view: View) -> Rows:
    """For the billing system: the credit of a month's bill is this figure, or the bill's amount if that is less."""
    month = view.books.first_open_month() or Month.of(view.books.today)
    rows = ([account, month, yen] for account, yen in lots.creditable(view.scope, month))
    note = say("A correction or a set-off that the close of {month} books can still change these.", month=month)
    return Rows(["bill_account", "bill_month", "amount_yen"], rows, totals=["amount_yen"], notes=[note])


def due(view: View) -> Rows:
    rows = ([id, day_of(on), yen] for id, on, yen in lots.due(view.scope) if view.question.covers(on[:7]))
    return Rows(["contract_id", "due_on", "amount_yen"], rows, totals=["amount_yen"])


def payments(view: View) -> Rows:
    runs = {run.name: run for run in all_runs(view.books, as_of=view.question.as_of)}
    rows = (
        [
            *(each.contract_id, day_of(each.paid_on), each.method, each.amount_yen),
            runs[each.run].status_of(each.method, each.status) if each.run in runs else each.status,
            each.run,
        ]
        for each in payment_rows.latest(view.scope)
        if view.question.covers(each.paid_on[:7])
    )
    return Rows(["contract_id", "paid_on", "method", "amount_yen", "status", "run"], rows)


def refunds(view: View) -> Rows:
    return Rows(["contract_id", "amount_yen"], map(list, journal_rows.refunds(view.scope)), totals=["amount_yen"])


def exceptions(view: View) -> Rows:
    rows = (
        (id, problem.month, problem.kind, problem.detail, problem.remedy, position)
        for id, problem, position in exception_rows.open_ones(view.scope)
        if view.question.covers(problem.month)
    )
    return Rows(["contract_id", "month", "kind", "detail", "remedy", "position"], rows)


def journal(view: View) -> Rows:
    def lines() -> Iterator[list[Cell]]:
        for entry in journal_rows.entries(view.scope):
            if view.question.covers(entry.posted_on[:7]):
                about = (day_of(entry.posted_on), entry.position, entry.contract_id, entry.kind)
                for account, yen in journal_rows.debits(
                    entry.kind, entry.yen, entry.payable_yen, entry.refund_yen, entry.tax_yen
                ):
                    yield [*about, account, max(yen, 0), max(-yen, 0)]

    columns = ["posted_on", "position", "contract_id", "kind", "account", "debit_yen", "credit_yen"]
    return Rows(columns, lines(), totals=columns[-2:])
