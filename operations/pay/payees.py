"""How a household is written in a payment file."""

from domain.contracts.holders import name_on_account
from domain.contracts.lifecycle import HolderChanged
from domain.payments.reserving import PayeeOf
from domain.settlement.decisions import Hindrance, Payee, Payment
from formats.bank import zengin_transfers
from projections.books.books import Books
from projections.books.runs import payer_of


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
            kana=name_on_account(holder),
            bank_code=holder.bank_code,
            branch_code=holder.branch_code,
            account_type=holder.account_type,
            account_number=holder.account_number,
            middle_dot=middle_dot,
        )

    return payee_of
