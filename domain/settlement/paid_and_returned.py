"""Money that left, came back or came in, as it is reported: payments made elsewhere, returns and refunds."""

from datetime import date

from domain.contracts import lifecycle
from domain.contracts.checks import Impossible
from domain.contracts.contract import Contract
from domain.core.days import LAST_DAY, Month
from domain.core.events import Entry
from domain.core.messages import say
from domain.settlement import decisions as d
from domain.settlement.account import PaymentRecord
from domain.settlement.booking import Booking, Movement
from domain.settlement.claims import book_sums_at_once
from domain.settlement.closes import Closes
from domain.settlement.lots import age
from domain.settlement.openings import book_openings, old_transfers, returned_lot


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
    book_openings(booking, closes)
    entries = booking.contract.entries if booking.account.reported else []
    standing = {entry.position for entry in entries if not booking.contract.is_in_old_books(entry.event)}
    for fact, number in sorted(booking.account.reported.items(), reverse=True):
        if fact not in standing and fact in booking.account.reported:
            _undo(booking, booking.account.whole.payments[number], fact, closes)
    waits_from = LAST_DAY
    for entry in unbooked_reports(booking):
        event = entry.event
        if isinstance(event, lifecycle.PaidElsewhere) and Month.of(event.on) > open_month:
            waits_from = event.on
            break
        booking.posted_on = closes.posting_day(event.on)
        if isinstance(event, lifecycle.PaidElsewhere):
            _book_payment(booking, event, entry.position)
        else:
            _book_return(booking, event, entry.position)
    book_sums_at_once(booking, closes, before=waits_from)
    booking.posted_on = posted_on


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


def _book_return(booking: Booking, event: lifecycle.LifecycleEvent, fact: int) -> None:
    _recall_old_transfer(booking, event.on)
    transfers = [paid for paid in sent_transfers(booking) if paid.made.payment.paid_on <= event.on]
    last_day = transfers[-1].made.payment.paid_on if transfers else None
    out = [paid for paid in transfers if paid.made.payment.paid_on == last_day and paid.latest.status != "returned"]
    if not out:
        raise Impossible(
            event,
            say("The transfer of {day} has already come back.", day=last_day)
            if last_day
            else say("No transfer was made on or before {day}, so none can come back.", day=event.on),
            say("Check the date, or record the payment first."),
        )
    made = out[-1].made
    movement = owed_again(booking, made, returned_on=event.on)
    booking.post(d.PaymentReturned(posted_on=booking.posted_on, payment=made.payment, fact=fact, **movement))


def _recall_old_transfer(booking: Booking, returned_on: date) -> None:
    """If what came back is the old books' last transfer, note it as a payment. Its money left before the cut-over."""
    contract, old = booking.contract, old_transfers(booking.contract)
    if old and not old_return(contract) and all(p.made.payment.paid_on > returned_on for p in sent_transfers(booking)):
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
