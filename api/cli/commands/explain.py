"""`kaitori history` and `kaitori explain`."""

import shutil
from dataclasses import replace
from datetime import date, datetime

from api.cli.frame import argument, command, option, output
from api.cli.ledger import IDENTIFIER, contract_id, ledger_of, moment
from api.cli.session import Session
from api.cli.values import MONTH, Misuse
from domain.core.days import Month
from domain.core.messages import say
from operations import lookups
from projections.books.view import Question
from projections.explain import charges
from projections.explain.explanation import Explanation
from projections.explain.history import ContractHistory
from projections.explain.payment import explain_payment
from projections.explain.terminal import lay_out
from projections.explain.trail import Trail


@command(
    "history",
    help=say(
        "List a contract's events in the order in which they were recorded: its facts, meter data, bills and "
        "bookings.\n\nThe number before each is its position, which `kaitori void` and --known-at take. The yen add "
        "up to the contract's balance."
    ),
    examples=["kaitori history T-001", "kaitori history T-001 --known-at 2025-03-05T09:00 --out history.xlsx"],
)
@contract_id
@moment
@output()
def history(session: Session, contract: str, as_of: date | None, known_at: int | datetime | None) -> None:
    with lookups.contract(ledger_of(session), Question(contract, as_of, known_at)) as view:
        found = ContractHistory(Trail(view, contract))
    if session.format == "table":
        _print(session, found.by_command)
    else:
        session.show(found.rows)


@command(
    "explain",
    help=say(
        "Show how a billing month's charges were worked out, from the meter data to the yen, and where the money "
        "went: to a bill, or through a run to the bank's line. With --payment, start from a payment instead.\n\n"
        "It is the working as it was booked. Nothing is priced again."
    ),
    examples=[
        "kaitori explain T-001 2024-07",
        "kaitori explain T-001 --payment 2025-03-19",
        "kaitori explain T-001 2024-07 --as-of 2024-07-31 --format json",
    ],
)
@contract_id
@argument("month", type=MONTH, required=False, help=say("The billing month."))
@option("--payment", type=replace(IDENTIFIER, metavar="DATE|RUN"), help=say("The payment's day, or its run."))
@moment
@output()
def explain(
    session: Session,
    contract: str,
    month: Month | None,
    payment: str | None,
    as_of: date | None,
    known_at: int | datetime | None,
) -> None:
    if bool(month) == bool(payment):
        raise Misuse(say("Give either a billing month or --payment."))
    with lookups.contract(ledger_of(session), Question(contract, as_of, known_at)) as view:
        explanation = charges.explain(view, contract, month) if month else explain_payment(view, contract, str(payment))
    if session.format == "table":
        _print(session, explanation)
    else:
        session.show(explanation.rows)


def _print(session: Session, explanation: Explanation) -> None:
    for line in lay_out(explanation, session.text, shutil.get_terminal_size().columns):
        session.print(line)
