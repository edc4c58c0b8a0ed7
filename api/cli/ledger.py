"""What the commands that use a ledger share."""

from dataclasses import replace

from api.cli.frame import Action, option
from api.cli.session import Session
from api.cli.values import DAY, Misuse, Value, integer
from domain.messages import say
from kaitori.formats import cells, moments
from kaitori.ledger import Ledger


def _reason(text: str) -> str:
    if not (reason := cells.text(text)):
        raise Misuse(say("It is empty. Give it a value."))
    return reason


IDENTIFIER = Value("ID", cells.identifier)
REASON = Value("REASON", _reason)
POSITION = replace(integer(least=1), metavar="POSITION")
KNOWN_AT = Value("POSITION|TIME", moments.position_or_time)

known_at = option(
    "--known-at",
    type=KNOWN_AT,
    help=say("Use only the commands that had ended by this position or time. A time with no zone is Japan's."),
)


def moment(action: Action) -> Action:
    """Add --as-of and --known-at."""
    return option("--as-of", type=DAY, help=say("Count only the entries posted up to this day."))(known_at(action))


def ledger_of(session: Session) -> Ledger:
    try:
        return Ledger.at(session.db, cells.identifier(session.user))
    except cells.BadCell as bad:
        raise Misuse(say("The user's name will not do: {problem}", problem=bad.problem)) from None
