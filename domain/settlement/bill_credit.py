"""Bill credit (電気料金への充当): against the month's bills. What they do not take is the carry-forward."""

from collections.abc import Iterator

from domain.core.days import Month
from domain.core.events import Entry
from domain.pricing.problems import OF_BILLS, Problem
from domain.pricing.references import Bill
from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from domain.settlement.closes import Close
from domain.settlement.lots import Lot, take, total_yen
from domain.terms.payouts import BillCredit


def credit_bills(group: list[Booking], close: Close) -> None:
    """Credit each of a group's accounts, and hold what bills say against what was credited."""
    for account in dict.fromkeys([name for booking in group for name in booking.contract.bill_accounts]):
        sharers = [booking for booking in group if account in booking.contract.bill_accounts]
        bills = sharers[0].case.sources.bills[account]
        if not close.interim and (bill := bills.current.get(close.month)):
            credited_yen = _credit(sharers, account, bill)
            _check(sharers, account, close.month, bill.event, credited_yen, late=False)
        moved = bills.moved_since(close.earlier.position)
        for month in sorted({bill.month for bill in moved if isinstance(bill, Bill)} & close.earlier.positions.keys()):
            bill = bills.current.get(month)
            credited_yen = sum(booking.account.whole.credited_yen.get((account, month), 0) for booking in sharers)
            late = bill is not None and bills.first_position(bill) > close.earlier.positions[month]
            _check(sharers, account, month, bill.event if bill else None, credited_yen, late=late)


def _credit(sharers: list[Booking], account: str, bill: Entry[Bill]) -> int:
    """Oldest charge first; contracts take turns by billing month, then by id. Says how much was credited."""
    month, room_yen = bill.event.month, bill.event.amount_yen
    waiting = [
        (lot.month, booking.contract.id, lot)
        for booking in sharers
        for lot in booking.oldest(lambda lot: lot.bill_account == account and lot.month < month)
    ]
    moves: dict[str, list[Lot]] = {}
    for _, contract_id, lot in sorted(waiting, key=lambda turn: turn[:2]):
        for move in take(room_yen, [lot]):
            moves.setdefault(contract_id, []).append(move)
            room_yen += move.yen
    for booking in sharers:
        if taken := moves.get(booking.contract.id):
            booking.post(
                d.BillCredited(
                    posted_on=booking.posted_on,
                    bill_account=account,
                    bill_month=month,
                    bill=bill.position,
                    yen=total_yen(taken),
                    moves=tuple(taken),
                )
            )
    return bill.event.amount_yen - room_yen


def _check(sharers: list[Booking], account: str, month: Month, bill: Bill | None, ours_yen: int, *, late: bool) -> None:
    """One exception for a bill, on the first contract whose own account it is, or else on the first that shares it."""
    found = list(_doubts(account, month, bill, ours_yen, late=late and any(_credits(b, month) for b in sharers)))
    if found or any(booking.account.problems for booking in sharers):
        owner = next((b for b in sharers if b.contract.own_bill_account_on(month.days.first) == account), sharers[0])
        for booking in sharers:
            booking.set_problems(
                found if booking is owner else [],
                lambda held: held.kind in OF_BILLS and held.month == month and held.values["account"] == account,
            )


def _credits(booking: Booking, month: Month) -> bool:
    """Whether a contract could have had money for a month's bill."""
    contract = booking.contract
    started = contract.supply is not None and contract.supply.first < month.days.first
    return started and any(
        isinstance(contract.plans[plan_id].terms_on(month.days.first).payout, BillCredit)
        for plan_id in contract.plan_ids
    )


def _doubts(account: str, month: Month, bill: Bill | None, ours_yen: int, *, late: bool) -> Iterator[Problem]:
    if late:
        yield Problem.of("late_bill", month, month.days, account=account)
    theirs_yen = (
        0 if bill is None else min(bill.amount_yen, ours_yen) if bill.credited_yen is None else bill.credited_yen
    )
    if theirs_yen != ours_yen:
        yield Problem.of("credit_differs", month, month.days, account=account, theirs=theirs_yen, ours=ours_yen)
