"""What the commands that use a ledger share."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from api.cli.frame import Action, argument, option
from api.cli.session import Session
from api.cli.values import DAY, PATH, Misuse, ValueType, integer, parse_text
from domain.core.messages import say
from formats import cells
from formats.cells import moments
from operations.ledger.effects import SHOWN_AGAIN, EffectChanged, Preview
from operations.ledger.ledger import Ledger
from operations.ledger.workers import MAX_JOBS
from operations.users.users import holder_of
from store.recorder import Author

MAX_TOKEN_CHARACTERS = 1_000


IDENTIFIER = ValueType("ID", cells.identifier)
REASON = ValueType("REASON", lambda text: parse_text(cells.text(text)))
YEN = ValueType("YEN", cells.positive_yen)
POSITION = replace(integer(least=1), metavar="POSITION")
KNOWN_AT = ValueType("POSITION|TIME", moments.position_or_time)

T = TypeVar("T")

contract_id = argument("contract", type=IDENTIFIER, help=say("The contract's id."))
only_contract = option("--contract", type=IDENTIFIER, help=say("Only this contract."))
reason = option("--reason", type=REASON, required=True, help=say("Why, in your own words."))
on = option("--on", type=DAY, help=say("The day. The default is today."))
map_file = option(
    "--map", "map_file", type=PATH, help=say("A TOML file that says which of our columns each heading stands for.")
)
deciding_jobs = option("--jobs", type=integer(1, MAX_JOBS), default="1", help=say("How many processes decide at once."))
pricing_jobs = option("--jobs", type=integer(1, MAX_JOBS), default="1", help=say("How many processes price at once."))
known_at = option(
    "--known-at",
    type=KNOWN_AT,
    help=say("Use only the commands that had ended by this position or time. A time with no zone is Japan's."),
)
scheduler = option(
    "--scheduler",
    type=ValueType("URL", parse_text),
    help=say("Share the work among this Dask scheduler's workers. It needs PostgreSQL."),
)


def moment(action: Action) -> Action:
    """Add --as-of and --known-at."""
    return option("--as-of", type=DAY, help=say("Count only the entries posted up to this day."))(known_at(action))


def ledger_of(session: Session) -> Ledger:
    """Every command opens its ledger here, so none gets past the token."""
    ledger = Ledger.at(session.db, "")
    user = holder_of(ledger, _token_of(session))
    session.held_to = session.held_to or Preview(session.expect)
    ledger = replace(ledger, preview=session.held_to)
    if user:
        return ledger.acting_as(user)
    try:
        return replace(ledger, author=Author(cells.identifier(session.user)))
    except cells.BadCell as bad:
        raise Misuse(say("The user's name will not do: {problem}", problem=bad.problem)) from None


def as_shown(session: Session, work: Callable[..., T], ask: Callable[[T], None]) -> T:
    """Do some work. On a terminal, `ask` first shows its dry run, and does so again if the effect changes meanwhile."""
    while session.asks:
        ask(work(dry_run=True))
        assert session.held_to is not None
        session.held_to.agree()
        try:
            return work(dry_run=False)
        except EffectChanged:
            session.tell(SHOWN_AGAIN)
    return work(dry_run=session.dry_run)


def _token_of(session: Session) -> str | None:
    if session.token_file:  # Read once, since it may be a pipe.
        with session.token_file.open(encoding="utf-8-sig", errors="replace") as file:
            session.token, session.token_file = file.readline(MAX_TOKEN_CHARACTERS), None
    return None if session.token is None else session.token.strip()
