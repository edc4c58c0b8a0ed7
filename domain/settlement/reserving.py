"""A contract's part in a payment run. Preparing reserves lots; only the export takes them."""

from collections.abc import Callable
from datetime import date

from domain.contracts import steps
from domain.days import hull
from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from domain.settlement.payments import owed_again, payable, unbooked_reports

ACCOUNT_FIELDS = ("bank_code", "branch_code", "account_type", "account_number", "account_kana", "name_kana")

PayeeOf = Callable[[steps.HolderChanged, d.PaidBy], d.Payee | d.Hindrance]
"""How a holder is written in a method's file, or why they cannot be."""


def prepare(booking: Booking, run: str, *, paid_on: date, due_through: date, today: date, payee_of: PayeeOf) -> None:
    for due, lots in payable(booking, paid_on=paid_on, due_through=due_through):
        payment, on = due.model_copy(update={"run": run}), booking.posted_on
        payee = _payee(booking, payment, today, payee_of)
        if isinstance(payee, d.Payee):
            reserved = {lot.number: lot.yen for lot in lots}
            due_since = min(lot.due_on or paid_on for lot in lots)
            booking.post(
                d.PaymentPrepared(posted_on=on, payment=payment, reserved=reserved, due_since=due_since, payee=payee)
            )
        else:
            booking.post(d.PayeeLeftOut(posted_on=on, payment=payment, hindrance=payee))


def _payee(booking: Booking, payment: d.Payment, today: date, payee_of: PayeeOf) -> d.Payee | d.Hindrance:
    if payment.method == "transfer" and _account_still_bounces(booking):
        return "account_returned"
    return payee_of(booking.contract.holder_on(max(payment.paid_on, today)), payment.method)


def _account_still_bounces(booking: Booking) -> bool:
    """Whether the last transfer came back, and its account has been neither changed nor confirmed since."""
    contract, bounced = booking.contract, booking.account.bounced
    if bounced is None:
        return False
    paid_on, fact = bounced
    changes = (c for c in contract.all(steps.HolderChanged) if any(getattr(c, name) for name in ACCOUNT_FIELDS))
    news = [*changes, *contract.all(steps.AccountConfirmed)]
    return not any(step.on > paid_on or contract.position_of(step) > fact for step in news)


def send(booking: Booking, prepared: d.PaymentPrepared, *, since: int, today: date, payee_of: PayeeOf) -> bool:
    """Take the reserved lots or, if the payee was overtaken after the position `since`, drop to the next run."""
    payment = prepared.payment
    if hindrance := _overtaken(booking, prepared, since, today, payee_of):
        booking.post(d.PaymentCancelled(posted_on=booking.posted_on, payment=payment, hindrance=hindrance))
        return False
    moves = tuple(booking.account.lots[number].of(-yen) for number, yen in prepared.reserved.items())
    booking.post(d.PaymentSent(posted_on=booking.posted_on, payment=payment, yen=-payment.amount_yen, moves=moves))
    return True


def _overtaken(
    booking: Booking, prepared: d.PaymentPrepared, since: int, today: date, payee_of: PayeeOf
) -> d.Hindrance | None:
    contract, account, sources = booking.contract, booking.account, booking.case.sources
    paid_on = prepared.payment.paid_on
    if contract.is_held_on(paid_on) or contract.is_unpayable_on(paid_on):
        return "held"
    if _payee(booking, prepared.payment, today, payee_of) != prepared.payee:
        return "account_changed"
    plans = (sources.market.days_moved_since(contract.plans[plan_id], since) for plan_id in contract.plan_ids)
    moved = hull([contract.days_moved_since(since), sources.meter.facts.days_moved_since(since), *plans])
    if (
        (moved and moved.first <= account.booked_through)
        or account.refund_yen
        or unbooked_reports(booking)
        or any(
            number not in account.lots or account.lots[number].yen < yen for number, yen in prepared.reserved.items()
        )
    ):
        return "corrected"
    return None


def release(booking: Booking, payment: d.Payment) -> None:
    """Cancel a payment: free its reservation or, if it was sent, owe its money again."""
    if payment.number in booking.account.reserved:
        booking.post(d.PaymentCancelled(posted_on=booking.posted_on, payment=payment))
    elif (paid := booking.account.whole.payments[payment.number]).latest.status == "sent":
        booking.post(d.PaymentCancelled(posted_on=booking.posted_on, payment=payment, **owed_again(booking, paid.made)))
