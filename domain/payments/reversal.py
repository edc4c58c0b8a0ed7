"""A contract's part in a run that is cancelled or reversed."""

from domain.contracts import lifecycle
from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from domain.settlement.paid_and_returned import owed_again, unbooked_reports
from domain.settlement.transfer_fee import give_fee_back


def release(booking: Booking, payment: d.Payment) -> None:
    """Cancel a payment: free its reservation or, if it was sent, owe its money again."""
    if payment.number in booking.account.reserved:
        booking.post(d.PaymentCancelled(posted_on=booking.posted_on, payment=payment))
    elif (paid := booking.account.whole.payments[payment.number]).latest.status in ("sent", "paid"):
        booking.post(d.PaymentCancelled(posted_on=booking.posted_on, payment=payment, **owed_again(booking, paid.made)))
        give_fee_back(booking, payment)


def came_back(booking: Booking, payment: d.Payment) -> bool:
    """Whether a sent payment was returned, or may be the subject of a return that is not booked yet."""
    reports = (entry.event for entry in unbooked_reports(booking))
    return booking.account.whole.payments[payment.number].latest.status == "returned" or any(
        isinstance(report, lifecycle.TransferReturned) and report.on >= payment.paid_on for report in reports
    )
