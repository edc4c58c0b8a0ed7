"""`kaitori search`."""

from datetime import date, datetime

from api.cli.frame import Action, command, option, output
from api.cli.ledger import IDENTIFIER, ledger_of, moment
from api.cli.session import Session
from api.cli.values import Misuse, ValueType, choice, integer, parse_day, parse_month
from domain.core.days import Period
from domain.core.messages import say
from formats.cells.bad_cell import BadCell
from operations import lookups
from projections.books.view import Question
from projections.search.contracts import DEFAULT_LIMIT, best_matches
from projections.search.transactions import KINDS, Search, transactions


def _day_or_month(text: str) -> Period:
    try:
        day = parse_day(text)
    except BadCell as not_a_day:
        try:
            return parse_month(text).days
        except BadCell:
            raise not_a_day from None
    return Period(day, day)


def days(action: Action) -> Action:
    """Add --from and --to."""
    first = ValueType("DATE", lambda text: _day_or_month(text).first)
    last = ValueType("DATE", lambda text: _day_or_month(text).last)
    action = option("--to", "last_day", type=last, help=say("The last day, or the last month."))(action)
    return option("--from", "first_day", type=first, help=say("The first day, or the first month."))(action)


@command(
    "search",
    help=say("Find transactions by date, amount and counterparty, in any combination. Or find contracts."),
    examples=[
        "kaitori search --from 2024-04 --to 2025-03 --min 10000",
        "kaitori search --name みほん --kind transfer --kind return",
        "kaitori search --no-name",
        "kaitori search --contracts みほん",
    ],
)
@days
@option("--min", "min_yen", type=integer(), metavar="YEN", help=say("The least amount, whatever its sign."))
@option("--max", "max_yen", type=integer(), metavar="YEN", help=say("The greatest amount, whatever its sign."))
@option("--name", help=say("A part of the counterparty's name, in kanji or kana."))
@option("--no-name", "nameless", is_flag=True, help=say("Only entries with no counterparty, or an erased one."))
@option("--contract", type=IDENTIFIER, help=say("Only this contract."))
@option(
    "--kind",
    "kinds",
    type=choice(KINDS),
    multiple=True,
    metavar="KIND",
    help=say("Only this kind. It can be repeated."),
)
@option("--contracts", "text", help=say("List the contracts with this in a name, an id or a point number."))
@option("--limit", type=integer(least=1), help=say("The most contracts to list; {n} by default.", n=DEFAULT_LIMIT))
@moment
@output()
def search(
    session: Session,
    *,
    first_day: date | None,
    last_day: date | None,
    min_yen: int | None,
    max_yen: int | None,
    name: str | None,
    nameless: bool,
    contract: str | None,
    kinds: tuple[str, ...],
    text: str | None,
    limit: int | None,
    as_of: date | None,
    known_at: int | datetime | None,
) -> None:
    wanted = Search(first_day, last_day, min_yen, max_yen, name, bool(nameless), kinds)
    if text and (contract or as_of or wanted != Search()):
        raise Misuse(say("--contracts lists contracts, so it takes no condition on transactions."))
    if limit and not text:
        raise Misuse(say("--limit goes with --contracts. A search for transactions lists them all."))
    limit = limit or DEFAULT_LIMIT
    lookup = lookups.contract_search if text and limit <= DEFAULT_LIMIT else lookups.search
    more = say("More than {limit:,} contracts match. Type more, or raise --limit.", limit=limit)
    with lookup(ledger_of(session), Question(contract, as_of, known_at)) as view:
        session.show(best_matches(view.books, text, limit, if_more=more) if text else transactions(view, wanted))
