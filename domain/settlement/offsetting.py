"""Offsetting (相殺): what a household owes is taken from what it is owed, oldest money first."""

from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from domain.settlement.lots import take, total_yen


def offset_debts(booking: Booking, *, disputed_too: bool = False) -> None:
    yen = booking.account.refund_yen if disputed_too else booking.account.debt_yen
    if yen and (moves := take(yen, booking.oldest())):
        booking.post(d.DebtOffset(posted_on=booking.posted_on, moves=moves, refund_yen=total_yen(moves)))
