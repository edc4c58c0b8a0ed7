"""Why a run does not pay some money, and what to do about it."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, cast

from domain.core.messages import Message, say
from domain.core.remedies import do
from domain.settlement.decisions import Hindrance

_HOLDERS = do("import holders")

HINDRANCES: dict[Hindrance, tuple[Message, Message]] = {
    "no_account": (
        say("No whole bank account is recorded."),
        say("Give one with {import_holders}.", import_holders=_HOLDERS),
    ),
    "bad_account": (
        say("The bank account does not fit a transfer file."),
        say("Check its codes and number, and mend them with {import_holders}.", import_holders=_HOLDERS),
    ),
    "bad_name": (
        say("The name is missing, or holds a letter that banks do not take."),
        say("Give the name, and account_kana as the bank spells it, with {import_holders}.", import_holders=_HOLDERS),
    ),
    "too_large": (
        say("The amount is more than one transfer can hold."),
        say(
            "Check the charges. If they are right, pay it another way and use {import_payments}.",
            import_payments=do("import payments"),
        ),
    ),
    "account_returned": (
        say("The last transfer to this account came back."),
        say("Give a new account with {import_holders}, or record account_confirmed.", import_holders=_HOLDERS),
    ),
    "account_changed": (
        say("The payee's details changed after the run was prepared."),
        say("Prepare another run, so that the new details are approved."),
    ),
    "change_proposed": (
        say("A change of the payee's account or holder waits for an answer."),
        say("Approve or reject it in {approvals}, then prepare another run.", approvals=do("approvals")),
    ),
    "held": (say("Payment is on hold."), say("Record payment_released when it may be paid.")),
    "corrected": (
        say("The amount, or a fact behind it, changed after the run was prepared."),
        say("Close to book the change, then prepare another run."),
    ),
    "unbooked": (
        say("A payment made outside the ledger is not booked yet."),
        say("Close the months before that payment, then prepare another run."),
    ),
}
"""Each one's cause and remedy."""

NOT_BOOKED_YET = say(
    "Corrections or late data were recorded after the last close, and are not booked yet. "
    "Book them with {close}, for a month or up to a day.",
    close=do("close MONTH"),
)

KeptBack = Counter[Hindrance | Literal["reserved", "offset", "too_small", "unpayable", "old_books"]]
"""The yen that a run reaches and does not pay, by why."""

_REASONS = {
    "reserved": say("It is already in another run."),
    "offset": say("It goes to clear refunds due."),
    "too_small": say("It is less than the plan's minimum or its transfer fee, and waits for more."),
    "unpayable": say("The contract has ended as unpayable."),
    "old_books": say("The day of payment is not after the cut-over from the old books."),
}


def why_kept_back(kept: KeptBack) -> Iterator[Message]:
    for why, yen in sorted((+kept).items()):
        if why in _REASONS:
            yield say("{yen:,} yen is not free to pay. {why}", yen=yen, why=_REASONS[why])
        else:
            cause, remedy = HINDRANCES[cast(Hindrance, why)]
            yield say("{yen:,} yen is not free to pay. {why} {remedy}", yen=yen, why=cause, remedy=remedy)
