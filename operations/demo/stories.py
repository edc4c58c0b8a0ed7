"""The demo's book, and the households in it to which something happens."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.core.days import Month
from domain.core.messages import Message, say
from operations.demo.book import Book
from operations.demo.households import MadeUpHousehold, Misreading

START = Month("2024-04")


class Happening(NamedTuple):
    on: date
    event: str
    value: str | None = None
    known_on: date | None = None
    """When the buyer records it, if that is later."""


@dataclass(frozen=True)
class Story:
    about: Message
    household: MadeUpHousehold
    happenings: tuple[Happening, ...] = ()


CORRECTED = Story(
    say("August 2024's reading is corrected in June 2025, after the year was paid"),
    MadeUpHousehold(
        1, "todock", START, label="corrected", bundle="set", slips={Month("2024-08"): Misreading(-90, Month("2025-05"))}
    ),
)
DISPUTED = Story(
    say("Overpaid on a wrong reading, moves out, refunds a part and disputes the rest"),
    MadeUpHousehold(
        2,
        "idemitsu-tocho",
        START,
        last_month=Month("2024-09"),
        label="refund",
        slips={Month("2024-07"): Misreading(200, Month("2024-12"))},
    ),
    (Happening(date(2024, 9, 9), "terminated"), Happening(date(2025, 2, 14), "refund_received", "1000")),
)
BOUNCED = Story(
    say("The bank's statement shows that March 2026's transfer came back"),
    MadeUpHousehold(14, "todock", START, label="bounced"),
)
GOODWILL = Story(
    say("Owes 16,500 yen for connection works, and a sum of goodwill waits for approval"),
    MadeUpHousehold(15, "todock", START, label="goodwill"),
    (Happening(date(2026, 2, 16), "cost_charged", "16500"),),
)
RELATIVE = MadeUpHousehold(6, "chubu-credit", START, label="relative", usual_bill_yen=14_000)
LEAVER = MadeUpHousehold(8, "chubu-credit", START, last_month=Month("2024-08"), label="closed", usual_bill_yen=2_500)
STORIES = (
    CORRECTED,
    DISPUTED,
    Story(
        say("A claim of 5,000 yen is set off in October 2024"),
        MadeUpHousehold(3, "todock", START, label="set-off"),
        (Happening(date(2024, 10, 15), "set_off", "5000"),),
    ),
    Story(
        say("Suspended from 10 June to 9 July 2025"),
        MadeUpHousehold(4, "todock", START, label="suspended", slips={Month("2025-07"): Misreading(-1_000)}),
        (Happening(date(2025, 6, 10), "suspended"), Happening(date(2025, 7, 10), "resumed")),
    ),
    Story(
        say("Shares its credit with a relative's bill from June 2024"),
        MadeUpHousehold(5, "chubu-credit", START, label="sharing"),
        (Happening(date(2024, 6, 10), "bill_shared", RELATIVE.bill_account),),
    ),
    Story(say("The relative, whose bill takes both households' credit"), RELATIVE),
    Story(
        say("Earns more than its bills take, so each September the rest becomes a transfer"),
        MadeUpHousehold(7, "chubu-credit", START, label="september", capacity_w=9_000, usual_bill_yen=2_000),
    ),
    Story(
        say("Closes its bill account in August 2024, and is paid the rest by transfer"),
        LEAVER,
        (
            Happening(date(2024, 8, 10), "terminated"),
            Happening(date(2024, 8, 10), "bill_account_closed", LEAVER.bill_account),
        ),
    ),
    Story(
        say("October 2024's transfer comes back, and is paid again in April"),
        MadeUpHousehold(9, "idemitsu-tocho", START, label="returned"),
        (Happening(date(2024, 11, 1), "transfer_returned"),),
    ),
    Story(
        say("A breach from February 2025 is found in August, after those days were paid"),
        MadeUpHousehold(10, "toho-enefarm", START, label="breach", reading_day=1, capacity_w=700),
        (Happening(date(2025, 2, 15), "breach", known_on=date(2025, 8, 18)),),
    ),
    Story(
        say("March 2026's reading has not come: an open exception"),
        MadeUpHousehold(11, "todock", START, label="unread", unread=frozenset({Month("2026-03")})),
    ),
    Story(
        say("February 2026's reading is more than its panels could make: an open exception"),
        MadeUpHousehold(12, "idemitsu-tocho", START, label="implausible", slips={Month("2026-02"): Misreading(2_000)}),
    ),
    Story(
        say("Is paid the market's price for each half-hour"),
        MadeUpHousehold(13, "shin-dynamic", START, label="market", half_hourly=True),
    ),
    BOUNCED,
    GOODWILL,
)
BOOK = Book(200, months=24, first_month=START, half_hourly_percent=2, named=[each.household for each in STORIES])
STRANGER = MadeUpHousehold(9_999, "todock", BOOK.last_month)
"""Its meter is read, but no contract was ever recorded: unassigned energy."""
