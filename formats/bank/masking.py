"""Where a payee is paid, written so that a reader can tell accounts apart without learning them."""

from domain.settlement.decisions import Payee

SHOWN_DIGITS = 3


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
