"""What a contract is paid on a day: all that is due and free, once its debts are offset."""

from collections.abc import Iterator
from datetime import date

from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from domain.settlement.lots import Lot, total_yen
from domain.settlement.minimum_payment import carry_forward_if_small
from domain.settlement.offsetting import offset_debts
from domain.settlement.paid_and_returned import unbooked_reports
from domain.settlement.transfer_fee import fee_yen, take_fee

PAID_METHODS: tuple[d.PaidBy, ...] = ("transfer", "gift_card")


def payable(booking: Booking, *, paid_on: date, due_through: date) -> Iterator[tuple[d.Payment, list[Lot]]]:
    """What a run would pay: for each method, all that is unpaid, due and not reserved.

    Post each before asking for the next.
    """
    booking.bring_dates_up_to_date()
    contract = booking.contract
    if contract.is_held_on(paid_on) or contract.is_unpayable_on(paid_on) or unbooked_reports(booking):
        return
    yield from due_and_free(booking, due_by(booking, due_through), paid_on=paid_on, due_through=due_through)


def due_by(booking: Booking, day: date) -> list[Lot]:
    return [lot for lot in booking.account.lots.values() if lot.due_on and lot.due_on <= day]


def due_and_free(
    booking: Booking, due: list[Lot], *, paid_on: date, due_through: date
) -> Iterator[tuple[d.Payment, list[Lot]]]:
    """The payments that some lots make, whether or not the contract may be paid."""
    account, contract, reached = booking.account, booking.contract, {lot.number for lot in due}
    if reached and paid_on > contract.cut_over_on:
        # A return can bring money back beside a refund due, between two closes.
        offset_debts(booking)
        is_small = carry_forward_if_small(booking, min(paid_on, due_through), paid_with=reached)
        left = booking.oldest(lambda lot: lot.number in reached)
        for method in PAID_METHODS:
            if method == "transfer" and is_small:
                continue
            if lots := [lot for lot in map(account.unreserved, left) if lot.method == method and lot.yen]:
                number, yen = account.last_payment + 1, total_yen(lots)
                fee = fee_yen(contract, yen, paid_on) if method == "transfer" else 0
                yield d.Payment(number=number, paid_on=paid_on, method=method, amount_yen=yen - fee, fee_yen=fee), lots


def record_as_paid(booking: Booking, paid_on: date) -> None:
    for payment, lots in payable(booking, paid_on=paid_on, due_through=paid_on):
        movement = booking.taking(payment.amount_yen, take_fee(booking, payment, lots))
        booking.post(d.PaymentMade(posted_on=booking.posted_on, payment=payment, **movement))
