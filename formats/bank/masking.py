"""Where a payee is paid, written so that a reader can tell accounts apart without learning them."""

from itertools import zip_longest

from domain.core.messages import Message, say
from domain.settlement.decisions import Payee

SHOWN_DIGITS = 3
NUMBER_DIGITS = 7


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


def telling_apart(shown: str, account: str, other: str | None) -> Message | str:
    """A masked account or number, with where its hidden part differs from another's, since the masks can be alike."""
    if not other or account == other:
        return shown
    if "@" in account:
        return say("{shown} (the hidden letters differ)", shown=shown) if masked(account) == masked(other) else shown
    hidden = (each.rpartition(" ")[2].zfill(NUMBER_DIGITS)[:-SHOWN_DIGITS] for each in (account, other))
    places = [place for place, (new, old) in enumerate(zip_longest(*hidden), 1) if new != old]
    return say("{shown} (hidden digits that differ: {places})", shown=shown, places=places) if places else shown
