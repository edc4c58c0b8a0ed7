"""Why a household was left out of a run, and what to do about it."""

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
