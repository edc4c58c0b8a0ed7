"""A contract's part in a run that is cancelled, reversed or restored."""

from collections.abc import Callable
from datetime import date

from domain.contracts import lifecycle
from domain.settlement import decisions as d
from domain.settlement.account import PaymentRecord
from domain.settlement.booking import Booking
from domain.settlement.lots import Lot, take, total_yen
from domain.settlement.offsetting import offset_debts
from domain.settlement.paid_and_returned import owed_again, unbooked_reports
from domain.settlement.recovery import minding_write_offs
from domain.settlement.transfer_fee import give_fee_back, less


def release(booking: Booking, payment: d.Payment) -> None:
    """Cancel a payment: free its reservation or, if it was sent, owe its money again."""
    if payment.number in booking.account.reserved:
        booking.post(d.PaymentCancelled(posted_on=booking.posted_on, payment=payment))
    elif (paid := booking.account.whole.payments[payment.number]).latest.status in ("sent", "paid"):
        with minding_write_offs(booking):
            booking.post(
                d.PaymentCancelled(posted_on=booking.posted_on, payment=payment, **owed_again(booking, paid.made))
            )
            give_fee_back(booking, payment)
        if any(_was_paid_twice(each) for each in booking.account.whole.payments.values()):
            offset_debts(booking)


def _was_paid_twice(paid: PaymentRecord) -> bool:
    return isinstance(paid.latest, d.PaymentSent) and paid.latest.refund_yen > 0


def send_again(booking: Booking, payment: d.Payment) -> set[str]:
    """Book a reversed transfer as sent, from the money that its reversal made due again.

    What is no longer there is owed back. Returns the later runs that have sent that.
    """
    history, on = booking.account.whole, booking.posted_on
    fee = history.transfer_fees[payment.number].moves if payment.fee_yen else ()
    given_back = (*history.payments[payment.number].latest.moves, *fee)
    numbers, periods = {lot.number for lot in given_back}, {(lot.days, lot.month) for lot in given_back}

    def is_the_same_money(lot: Lot) -> bool:
        """A later payment that was reversed or came back has given it another number."""
        return (lot.days, lot.month) in periods

    lots = sorted(booking.oldest(is_the_same_money), key=lambda lot: lot.number not in numbers)
    with minding_write_offs(booking):
        if payment.fee_yen:
            # A household that was paid twice bears one fee.
            moves = take(payment.fee_yen, lots)
            booking.post(d.TransferFeeTaken(posted_on=on, payment=payment, yen=total_yen(moves), moves=moves))
            lots = less(lots, moves)
        movement = booking.taking(payment.amount_yen, lots)
        booking.post(d.PaymentSent(posted_on=on, payment=payment, **movement))
    return {
        paid.made.payment.run
        for number, paid in history.payments.items()
        if movement["refund_yen"] and number > payment.number and paid.made.payment.run
        if paid.latest.status in ("sent", "paid") and any(map(is_the_same_money, paid.made.moves))
    }


def drop_uncovered(booking: Booking, day_of: Callable[[date], date]) -> None:
    """Drop the prepared payments whose reserved money has gone. `day_of` gives the posting day for a day of payment."""
    account = booking.account
    for number, reserved in list(account.reserved.items()):
        if any(lot not in account.lots or account.lots[lot].yen < yen for lot, yen in reserved.items()):
            payment = account.whole.payments[number].made.payment
            booking.post(d.PaymentCancelled(posted_on=day_of(payment.paid_on), payment=payment, hindrance="corrected"))


def came_back(booking: Booking, payment: d.Payment) -> bool:
    """Whether a sent payment was returned, or may be the subject of a return that is not booked yet."""
    reports = (entry.event for entry in unbooked_reports(booking))
    return booking.account.whole.payments[payment.number].latest.status == "returned" or any(
        isinstance(report, lifecycle.TransferReturned) and report.on >= payment.paid_on for report in reports
    )
