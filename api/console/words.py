"""The codes that reports hold for programs, as words for people."""

from domain.messages import Message, say
from kaitori.formats.rows import Cell

CODED_COLUMNS = frozenset({"status", "state", "method", "kind", "event", "account", "item", "cause", "role", "type"})

WORDS = {
    "prepared": say("Prepared"),
    "approved": say("Approved"),
    "sent": say("Sent"),
    "paid": say("Paid"),
    "returned": say("Returned"),
    "cancelled": say("Cancelled"),
    "transfer": say("Bank transfer"),
    "gift_card": say("Gift card"),
}


def worded(column: str, cell: Cell) -> Cell | Message:
    if isinstance(cell, bool):
        return say("yes") if cell else say("no")
    return WORDS.get(cell, cell) if column in CODED_COLUMNS and isinstance(cell, str) else cell
