"""`kaitori sample`."""

from datetime import date, datetime

from api.cli.commands.search import days
from api.cli.frame import command, option, output
from api.cli.ledger import IDENTIFIER, ledger_of, moment
from api.cli.session import Session
from api.cli.values import integer
from domain.core.messages import say
from operations import lookups
from projections.books.view import Question
from projections.reports import audit_sample
from projections.search.transactions import days_between


@command(
    "sample",
    help=say("Draw payments at random, each with its trail from meter data to bank. One seed always draws the same."),
    examples=["kaitori sample --size 25 --seed 2025 --from 2024-04 --to 2025-03 --out sample.xlsx"],
)
@option("--size", type=integer(1, audit_sample.MAX_SIZE), required=True, help=say("How many payments."))
@option("--seed", required=True, help=say("Any number or word, of the auditor's choosing."))
@days
@option("--contract", type=IDENTIFIER, help=say("Only this contract."))
@moment
@output()
def sample(
    session: Session,
    *,
    size: int,
    seed: str,
    first_day: date | None,
    last_day: date | None,
    contract: str | None,
    as_of: date | None,
    known_at: int | datetime | None,
) -> None:
    with lookups.sample(ledger_of(session), Question(contract, as_of, known_at)) as view:
        session.show(audit_sample.sample(view, size=size, seed=seed, days=days_between(first_day, last_day)))
