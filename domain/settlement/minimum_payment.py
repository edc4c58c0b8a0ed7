"""A transfer's fee, and sums that are too small to pay (最低支払額) and wait for the next payment date."""

from collections.abc import Iterable
from datetime import date

from domain.contracts.contract import Contract
from domain.settlement import decisions as d
from domain.settlement.booking import Booking, Postings
from domain.settlement.lots import Lot, take, total_yen
from domain.terms.payouts import Transfer


def fee_yen(contract: Contract, sum_yen: int, day: date) -> int:
    """Only an ended contract is paid a sum that the fee would swallow, and then it bears none."""
    payout = contract.terms_on(day).payout
    return payout.fee.yen if isinstance(payout, Transfer) and payout.fee and sum_yen > payout.fee.yen else 0


def least_yen(contract: Contract, day: date) -> int:
    """The smallest sum, before its fee, that is transferred on a day."""
    payout = contract.terms_on(day).payout
    if not isinstance(payout, Transfer) or (contract.ends_on and contract.ends_on <= day):
        return 0
    return max(payout.minimum.yen if payout.minimum else 0, payout.fee.yen + 1 if payout.fee else 0)


def carry_forward_if_small(booking: Booking, day: date) -> bool:
    """Move the transfer that is due by a day to the next payment date, if it is too small. Says whether it is."""
    if not (least := least_yen(booking.contract, day)):
        return False
    account = booking.account
    due = booking.oldest(lambda lot: lot.method == "transfer" and lot.due_on is not None and lot.due_on <= day)
    if sum(account.unreserved(lot).yen for lot in due) >= least:
        return False
    if free := [lot for lot in due if account.unreserved(lot) == lot]:
        rebased = booking.schedule.rebased
        booking.reschedule((lot, rebased(lot, "loose" if lot.basis == "loose" else "carried", day)) for lot in free)
    return True


def take_fee(booking: Postings, payment: d.Payment, lots: list[Lot]) -> list[Lot]:
    """Take a payment's fee from the oldest of its lots. Returns what is left of them to send."""
    if not payment.fee_yen:
        return lots
    moves = take(payment.fee_yen, lots)
    booking.post(d.TransferFeeTaken(posted_on=booking.posted_on, payment=payment, yen=-payment.fee_yen, moves=moves))
    return less(lots, moves)


def less(lots: list[Lot], moves: Iterable[Lot]) -> list[Lot]:
    moved_yen = {move.number: move.yen for move in moves}
    return [lot.of(yen) for lot in lots if (yen := lot.yen + moved_yen.get(lot.number, 0))]


def give_fee_back(booking: Booking, payment: d.Payment) -> None:
    """For a transfer that never left the bank. One that came back keeps its fee, as the bank does."""
    if payment.fee_yen:
        taken = enumerate(booking.account.whole.transfer_fees[payment.number].moves, booking.account.last_lot + 1)
        moves = tuple(move.but(yen=-move.yen, number=number) for number, move in taken)
        booking.post(
            d.TransferFeeTaken(posted_on=booking.posted_on, payment=payment, yen=total_yen(moves), moves=moves)
        )
