"""How a household is written in a payment file, and what to do when it cannot be paid."""

from domain.contracts.steps import HolderChanged
from domain.messages import Message, say
from domain.settlement.decisions import Hindrance, Payee, Payment
from domain.settlement.reserving import PayeeOf
from kaitori.books import Books
from kaitori.formats import zengin_transfers
from kaitori.paying.runs import payer_of

SHOWN_DIGITS = 3

HINDRANCES: dict[Hindrance, tuple[Message, Message]] = {
    "no_account": (say("No whole bank account is recorded."), say("Give one with `kaitori import holders`.")),
    "bad_account": (
        say("The bank account does not fit a transfer file."),
        say("Check its codes and number, and mend them with `kaitori import holders`."),
    ),
    "bad_name": (
        say("The name is missing, or holds a letter that banks do not take."),
        say("Give the name, and account_kana as the bank spells it, with `kaitori import holders`."),
    ),
    "too_large": (
        say("The amount is more than one transfer can hold."),
        say("Check the charges. If they are right, pay it another way and use `kaitori import payments`."),
    ),
    "account_returned": (
        say("The last transfer to this account came back."),
        say("Give a new account with `kaitori import holders`, or record account_confirmed."),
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


def speller(books: Books) -> PayeeOf:
    """Spell payees as the payer's bank asks."""
    payer = payer_of(books)
    middle_dot = (payer and payer.event.middle_dot) or "period"

    def payee_of(holder: HolderChanged, payment: Payment) -> Payee | Hindrance:
        if payment.method == "gift_card":
            return Payee(name=holder.name, email=holder.email) if holder.name else "bad_name"
        if payment.amount_yen > zengin_transfers.MAX_TRANSFER_YEN:
            return "too_large"
        return zengin_transfers.payee(
            kana=holder.account_kana or holder.name_kana,
            bank_code=holder.bank_code,
            branch_code=holder.branch_code,
            account_type=holder.account_type,
            account_number=holder.account_number,
            middle_dot=middle_dot,
        )

    return payee_of


def where_paid(payee: Payee) -> str | None:
    """A bank account, or the address to which a gift card goes."""
    if payee.account_number:
        return f"{payee.bank_code}-{payee.branch_code} {payee.account_type} {payee.account_number}"
    return payee.email and payee.email.lower()


def masked(account: str) -> str:
    if "@" in account:
        return f"{account[0]}****@{account.rpartition('@')[2]}"
    return f"{account.rpartition(' ')[0]} {last_digits(account)}"


def last_digits(number: str) -> str:
    """Never all of them, however short the number."""
    return "****" + number[1:][-SHOWN_DIGITS:]
