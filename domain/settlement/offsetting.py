"""Offsetting (相殺): what a household owes is taken from what it is owed, oldest money first."""

from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from domain.settlement.lots import Lot, take, total_yen


def offset_debts(booking: Booking, *, disputed_too: bool = False) -> None:
    yen = booking.account.refund_yen if disputed_too else booking.account.debt_yen
    if yen:
        offset(booking, yen, booking.oldest())


def offset(booking: Booking, yen: int, lots: list[Lot]) -> None:
    if moves := take(yen, lots):
        booking.post(d.DebtOffset(posted_on=booking.posted_on, moves=moves, refund_yen=total_yen(moves)))
