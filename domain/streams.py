"""The log's streams. A stream's name is its kind, a colon, and an id."""

CONTRACT = "contract:"
"""A contract's facts."""
ACCOUNT = "account:"
"""The decisions about a contract's money."""
POINT = "point:"
BILL_ACCOUNT = "bill-account:"
PLAN = "plan:"
INDEX = "index:"
MARKET = "market:"
RUN = "run:"
POINTS = "points:"
"""The points that were ordered for a contract."""
POINTS_ORDERS = "ledger:points-orders"
PAYER = "ledger:payer"
BANK = "ledger:bank"
MATCHES = "ledger:matches"
ENTRIES = "ledger:entries"
PROPOSED = "proposed:"
"""Followed by the name of the stream for which a fact is proposed."""
PROPOSALS = "ledger:proposals"
CALENDAR = "ledger:calendar"
CLOSES = "ledger:closes"
COMMANDS = "ledger:commands"


def id_of(stream: str) -> str:
    return stream.partition(":")[2]
