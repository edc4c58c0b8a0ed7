"""Money that left, came back or came in, as it is reported: payments made elsewhere, returns and refunds."""

from datetime import date

from domain.contracts import lifecycle
from domain.contracts.checks import Impossible
from domain.contracts.contract import Contract
from domain.core.days import LAST_DAY, Month
from domain.core.events import Entry
from domain.core.messages import Message, say
from domain.settlement import decisions as d
from domain.settlement.account import PaymentRecord
from domain.settlement.booking import Booking, Movement
from domain.settlement.claims import book_sums_at_once
from domain.settlement.closes import Closes
from domain.settlement.lots import age
from domain.settlement.offsetting import offset
from domain.settlement.openings import book_openings, old_transfers, returned_lot
from domain.settlement.recovery import minding_write_offs

MOST_LISTED = 6


def unbooked_reports(booking: Booking) -> list[Entry[lifecycle.LifecycleEvent]]:
    """Payments and returns that were reported and are not booked yet, in order."""
    if not booking.contract.has(lifecycle.PaidElsewhere, lifecycle.TransferReturned):
        return []
    return [
        entry
        for entry in booking.contract.entries
        if isinstance(entry.event, lifecycle.PaidElsewhere | lifecycle.TransferReturned)
        and entry.position not in booking.account.reported
        and not booking.contract.is_in_old_books(entry.event)
    ]


def book_reported_money(booking: Booking, closes: Closes, *, open_month: Month) -> None:
    """Book payments, returns and refunds, each on its own day, and undo those whose facts are gone.

    A payment waits until the months before its own are closed, and what follows it waits with it.
    """
    account, posted_on = booking.account, booking.posted_on
    if not (booking.contract.states_money or account.openings or account.reported or account.sums_yen):
        return
    with minding_write_offs(booking):
        book_openings(booking, closes)
        waits_from = _book_reports(booking, closes, open_month)
    with minding_write_offs(booking):
        book_sums_at_once(booking, closes, before=waits_from)
    booking.posted_on = posted_on


def _book_reports(booking: Booking, closes: Closes, open_month: Month) -> date:
    """Returns the day of the first payment that waits."""
    entries = booking.contract.entries if booking.account.reported else []
    standing = {entry.position for entry in entries if not booking.contract.is_in_old_books(entry.event)}
    for fact, number in sorted(booking.account.reported.items(), reverse=True):
        if fact not in standing and fact in booking.account.reported:
            _undo(booking, booking.account.whole.payments[number], fact, closes)
    for entry in unbooked_reports(booking):
        event = entry.event
        if isinstance(event, lifecycle.PaidElsewhere) and Month.of(event.on) > open_month:
            return event.on
        booking.posted_on = closes.posting_day(event.on)
        if isinstance(event, lifecycle.PaidElsewhere):
            _book_payment(booking, event, entry.position)
        elif isinstance(event, lifecycle.TransferReturned):
            _book_return(booking, event, entry.position)
    return LAST_DAY


def _book_payment(booking: Booking, event: lifecycle.PaidElsewhere, fact: int) -> None:
    """It pays what was due first, and then other unpaid money. A shortfall stays due; an excess is a refund due."""
    booking.bring_dates_up_to_date()
    payout = booking.contract.terms_on(event.on).payout
    method = event.method or ("gift_card" if payout.method == "gift_card" else "transfer")
    lots = sorted(booking.oldest(), key=lambda lot: (lot.method != method, lot.due_on or LAST_DAY, age(lot)))
    payment = d.Payment(
        number=booking.account.last_payment + 1, paid_on=event.on, method=method, amount_yen=event.value
    )
    movement = booking.taking(event.value, lots)
    booking.post(d.PaymentMade(posted_on=booking.posted_on, payment=payment, fact=fact, **movement))


def _book_return(booking: Booking, event: lifecycle.TransferReturned, fact: int) -> None:
    _recall_old_transfer(booking, event)
    paid = _transfer_meant(booking, event)
    made, repaid_yen = paid.made, _paid_twice_yen(booking, paid)
    movement = owed_again(booking, made, returned_on=event.on)
    booking.post(d.PaymentReturned(posted_on=booking.posted_on, payment=made.payment, fact=fact, **movement))
    offset(booking, min(repaid_yen, booking.account.refund_yen), sorted(movement["moves"], key=age))


def _transfer_meant(booking: Booking, event: lifecycle.TransferReturned) -> PaymentRecord:
    sent = [paid for paid in sent_transfers(booking) if paid.made.payment.paid_on <= event.on]
    named = [
        paid
        for paid in sent
        if event.value in (None, paid.made.payment.paid_on) and event.payment in (None, paid.made.payment.number)
    ]
    day = named[-1].made.payment.paid_on if named else event.value
    if out := [paid for paid in named if paid.made.payment.paid_on == day and paid.latest.status != "returned"]:
        return out[-1]
    if named:
        problem = say("The transfer of {day} has already come back.", day=day)
    elif day and day > event.on:
        problem = say("A transfer of {paid_on} cannot have come back on {day}.", paid_on=day, day=event.on)
    elif day:
        problem = say("No transfer was made on {day}.", day=day)
    else:
        problem = say("No transfer was made on or before {day}, so none can come back.", day=event.on)
    remedy = say("Check the date, or record the payment first.")
    if others := [paid.made.payment for paid in sent if paid.latest.status != "returned"]:
        remedy = say("Give the day on which it was paid as the value: {transfers}.", transfers=listed(others))
    raise Impossible(event, problem, remedy, "value" if event.value else "on")


def listed(transfers: list[d.Payment]) -> list[Message]:
    """The latest few, for a person to choose from."""
    return [say("{day} ({yen:,} yen)", day=each.paid_on, yen=each.amount_yen) for each in transfers[-MOST_LISTED:]]


def _paid_twice_yen(booking: Booking, returning: PaymentRecord) -> int:
    """The refund due that arose because a return was withdrawn after its money had been paid again.

    No dispute holds it against that very transfer, for the debt was no more than the return's absence.
    """
    account = booking.account
    if isinstance(returning.latest, d.ReturnWithdrawn):
        return returning.latest.refund_yen
    steps = (paid.latest for paid in account.whole.payments.values())
    return min(sum(step.refund_yen for step in steps if isinstance(step, d.ReturnWithdrawn)), account.debt_yen)


def _recall_old_transfer(booking: Booking, event: lifecycle.TransferReturned) -> None:
    """If what came back is a transfer of the old books, note it as a payment. Its money left before the cut-over."""
    old, days = old_transfers(booking.contract), [paid.made.payment.paid_on for paid in sent_transfers(booking)]
    if event.value:
        back_on = (back.value or old[-1].on) if old and (back := old_return(booking.contract)) else None
        old = [paid for paid in old if paid.on == event.value and paid.on not in (*days, back_on)]
    elif old_return(booking.contract) or any(old[-1].on <= day <= event.on for day in days if old):
        return
    if old:
        number = booking.account.last_payment + 1
        payment = d.Payment(number=number, paid_on=old[-1].on, method="transfer", amount_yen=old[-1].value)
        booking.post(d.PaymentMade(posted_on=booking.posted_on, payment=payment))


def old_return(contract: Contract) -> lifecycle.TransferReturned | None:
    """The return of the old books' last transfer, if it came before the cut-over."""
    returned = contract.latest(lifecycle.TransferReturned, contract.cut_over_on)
    return returned if returned and all(paid.on <= returned.on for paid in old_transfers(contract)) else None


def sent_transfers(booking: Booking) -> list[PaymentRecord]:
    """The transfers that left the bank, in order."""
    sent = (
        paid for paid in booking.account.whole.payments.values() if paid.latest.status not in ("prepared", "cancelled")
    )
    transfers = (paid for paid in sent if paid.made.payment.method == "transfer")
    return sorted(transfers, key=lambda paid: (paid.made.payment.paid_on, paid.made.payment.number))


def owed_again(booking: Booking, made: d.PaymentStep, *, returned_on: date | None = None) -> Movement:
    """Give back what a payment took, as new lots. Any excess that it paid is no longer a refund due."""
    if returned_on and not made.yen:
        return Movement(
            yen=made.payment.amount_yen, moves=(returned_lot(booking, made.payment, returned_on),), refund_yen=0
        )
    excess = booking.giving_back(made.refund_yen, made.payment.paid_on)
    moves = list(excess["moves"])
    for move in made.moves:
        lot = move.but(yen=-move.yen, number=booking.account.last_lot + len(moves) + 1)
        moves.append(booking.schedule.rebased(lot, "returned", returned_on) if returned_on else lot)
    return Movement(yen=made.payment.amount_yen, moves=tuple(moves), refund_yen=excess["refund_yen"])


def _undo(booking: Booking, paid: PaymentRecord, fact: int, closes: Closes) -> None:
    """Withdraw a payment's return if it has one, and cancel the payment if its own fact is the one that is gone."""
    payment, latest = paid.made.payment, paid.latest
    if isinstance(latest, d.PaymentReturned):
        day = booking.posted_on = closes.posting_day(latest.posted_on)
        returned = {move.number for move in latest.moves}
        movement = booking.taking(payment.amount_yen, booking.oldest(lambda lot: lot.number in returned))
        booking.post(d.ReturnWithdrawn(posted_on=day, payment=payment, fact=latest.fact, **movement))
    if paid.made.fact == fact:
        day = booking.posted_on = closes.posting_day(paid.latest.posted_on)
        booking.post(d.PaymentCancelled(posted_on=day, payment=payment, fact=fact, **owed_again(booking, paid.made)))
