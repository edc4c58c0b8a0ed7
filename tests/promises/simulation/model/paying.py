"""Payments: recorded, imported, returned, and made by runs."""

from copy import deepcopy
from dataclasses import replace
from datetime import date

from tests.promises.simulation.model import write_offs
from tests.promises.simulation.model.due_dates import second_month_end
from tests.promises.simulation.model.households import Payment, take


def due_payments(home, paid_on, due_through):
    if any(lot.due_on and lot.due_on <= due_through for lot in home.unpaid()):
        home.take_debts()
    for method in ("transfer", "gift_card"):
        if parts := [(lot, yen) for lot, yen in home.free(due_through) if lot.method == method]:
            yield Payment(paid_on, method, sum(yen for _, yen in parts), parts)


def send(home, payment):
    """From here on the payment keeps its lots as they were when it took them."""
    for lot, yen in payment.parts:
        lot.yen -= yen
    payment.parts = [(replace(lot), yen) for lot, yen in payment.parts]
    home.yen["paid"] += payment.yen
    if payment.method == "transfer":
        home.bounces = []


def pay(book, day):
    for contract, home in book.everyone():
        book.update_dates(contract, home)
        if not (contract.is_unpayable(day) or contract.is_held(day)):
            for payment in due_payments(home, day, day):
                home.payments.append(payment)
                send(home, payment)


def paid_elsewhere(book, contract, home, day, yen):
    book.update_dates(contract, home)
    method = "gift_card" if contract.plan(day) == "chubu-amazon" else "transfer"
    parts, left = [], yen
    for lot in sorted(home.unpaid(), key=lambda lot: (lot.method != method, lot.due_on or date.max)):
        if part := min(left, lot.yen):
            parts.append((lot, part))
            left -= part
    home.refund_yen += left
    home.reported[day] = payment = Payment(day, method, yen, parts)
    home.payments.append(payment)
    send(home, payment)
    write_offs.note(home, "payment", payment, -yen, left)


def owe_again(book, contract, home, payment, posted_on):
    """Returns the new lots: those of any overpayment, and those that the payment had taken."""
    home.yen["paid"] -= payment.yen
    debt_yen = home.refund_yen
    excess_yen = payment.yen - sum(yen for _, yen in payment.parts)
    loose = book.give_back(contract, home, excess_yen, payment.paid_on, posted_on)
    again = [replace(lot, yen=yen, booking=next(book.bookings)) for lot, yen in payment.parts]
    home.lots += again
    write_offs.note(home, "payment", payment, payment.yen, home.refund_yen - debt_yen, loose + again)
    return loose, again


def undo(book, contract, home, payment):
    owe_again(book, contract, home, payment, book.posting_day(payment.paid_on))
    payment.status, payment.twice_yen = "cancelled", None


def take_back(book, contract, home, day, paid_on):
    out = [each for each in home.transfers() if each.paid_on <= day and each.came_back is None]
    payment = [each for each in out if not paid_on or each.paid_on == paid_on][-1]
    twice_yen = sum(each.twice_yen or 0 for each in home.payments) if payment.twice_yen is None else payment.twice_yen
    loose, again = owe_again(book, contract, home, payment, book.posting_day(day))
    for lot in again:
        lot.late_after, lot.returned, lot.loose, lot.closure = day, True, False, None
        lot.transfer_on = second_month_end(day) if lot.plan.startswith("chubu") else None
        book.place(contract, home, lot)
    payment.came_back, payment.returned_on, payment.twice_yen = loose + again, day, None
    home.bounces.append(payment)
    twice_yen = min(twice_yen, home.refund_yen)
    home.refund_yen -= twice_yen - take([lot for lot in home.unpaid() if lot in payment.came_back], twice_yen)


def withdraw_return(home, day):
    payment = next(each for each in home.payments if each.returned_on == day)
    payment.twice_yen = take([lot for lot in home.unpaid() if lot in payment.came_back], payment.yen)
    home.refund_yen += payment.twice_yen
    home.yen["paid"] += payment.yen
    payment.came_back = payment.returned_on = None
    home.bounces = [each for each in home.bounces if each is not payment]
    write_offs.note(home, "payment", payment, -payment.yen, payment.twice_yen)


def payee(book, contract, home, payment, today):
    """The holder's name and account, or None if the payment must wait."""
    name, account = book.facts.holder(contract, max(payment.paid_on, today))
    if contract.is_held(payment.paid_on) or contract.is_unpayable(payment.paid_on):
        return None
    if payment.method == "gift_card":
        return name, None
    bounces = home.bounced_on and all(day <= home.bounced_on for day in book.facts.account_news(contract))
    return (name, account) if account and not bounces else None


def prepare(book, paid_on, due_through, today):
    """Returns the run's name. With nothing to pay there is no run, and nothing changes."""
    earlier = sum(name.startswith(str(paid_on)) for name in book.runs)
    name = f"{paid_on}.{earlier + 1}" if earlier else str(paid_on)
    before = deepcopy(book.households)
    for contract, home in book.everyone():
        book.update_dates(contract, home)
        for payment in [] if contract.is_unpayable(paid_on) else due_payments(home, paid_on, due_through):
            if found := payee(book, contract, home, payment, today):
                home.payments.append(replace(payment, status="prepared", run=name, payee=found))
    if not members(book, name):
        book.households = before
        return None
    book.runs[name] = book.facts.changes
    return name


def members(book, run):
    return [
        (contract, home, payment)
        for contract, home in book.everyone()
        for payment in home.payments
        if payment.run == run and payment.status != "cancelled"
    ]


def mark(book, run, status):
    for _, _, payment in members(book, run):
        payment.status = status


def export(book, run, today, dropped):
    """The ledger may also drop a payee for caution's sake, but only if some fact has come since the preparation."""
    for contract, home, payment in members(book, run):
        is_short = home.refund_yen or any(lot.yen < yen for lot, yen in payment.parts)
        is_doubted = (contract.id, payment.method) in dropped and book.facts.changes > book.runs[run]
        if is_short or is_doubted or payee(book, contract, home, payment, today) != payment.payee:
            payment.status = "cancelled"
        else:
            payment.status = "sent"
            send(home, payment)


def reverse(book, run):
    for contract, home, payment in members(book, run):
        before = write_offs.begin(home)
        undo(book, contract, home, payment)
        write_offs.finish(home, before)
