"""Closes and payments over plain lists of lots. Every close prices everything again."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import count

from tests.simulation.model.charges import Charge, charges
from tests.simulation.model.days import DAY, month_end, month_of, moved
from tests.simulation.model.due_dates import due_on, second_month_end
from tests.simulation.model.facts import Facts, iso

TOTALS = ["earned", "deducted", "credited", "paid", "forfeited", "refunded"]


@dataclass
class Lot:
    period: tuple
    booking: int
    yen: int
    late_after: date
    due_on: date | None = None
    account: str | None = None
    returned: bool = False
    transfer_on: date | None = None
    """Set when bill money becomes a transfer."""
    closure: tuple | None = None
    """The day on which its bill account closed, and the month whose close made it a transfer."""


@dataclass
class Payment:
    paid_on: date
    method: str
    lots: list
    status: str = "paid"


@dataclass
class Household:
    charges: dict = field(default_factory=dict)
    withdrawn: set = field(default_factory=set)
    due_on: dict = field(default_factory=dict)
    lots: list = field(default_factory=list)
    payments: list = field(default_factory=list)
    credits: Counter = field(default_factory=Counter)
    yen: Counter = field(default_factory=Counter)
    set_off_yen: int = 0
    refund_yen: int = 0

    def unpaid(self):
        return sorted((lot for lot in self.lots if lot.yen), key=lambda lot: (lot.period[0], lot.booking))

    def carried(self):
        return [lot for lot in self.unpaid() if not lot.due_on]

    def month(self, lot):
        return self.charges[lot.period].month


def take(lots, yen):
    """Returns what the lots could not cover."""
    for lot in lots:
        part = min(lot.yen, yen)
        lot.yen -= part
        yen -= part
    return yen


class Book:
    def __init__(self):
        self.facts = Facts()
        self.households = defaultdict(Household)
        self.closed = None
        self.bookings = count()

    def record(self, kind, rows):
        self.facts.put(kind, rows)
        for row in rows if kind == "events" else []:
            home = self.households[row["contract_id"]]
            if row["event"] == "refund_received":
                home.refund_yen -= int(row["value"])
                home.yen["refunded"] += int(row["value"])
            if row["event"] == "transfer_returned":
                self.take_back(self.facts.contracts()[row["contract_id"]], home, iso(row["date"]))

    def take_back(self, contract, home, day):
        transfers = [each for each in home.payments if each.method == "transfer" and each.paid_on <= day]
        payment = sorted(transfers, key=lambda each: each.paid_on)[-1]
        payment.status = "returned"
        for lot in payment.lots:
            again = replace(
                lot, late_after=day, returned=True, closure=None, transfer_on=lot.transfer_on and second_month_end(day)
            )
            self.date(contract, home, again)
            home.lots.append(again)
            home.yen["paid"] -= lot.yen

    def close(self, month):
        starts = [each.start for each in self.facts.contracts().values() if each.start]
        self.closed = self.closed or month_of(min([*starts, month]), -1)
        while self.closed < month:
            self.closed = month_of(self.closed, 1)
            self.settle(month_end(self.closed))
            self.credit_bills(self.closed)
            self.make_transfers(self.closed)

    def close_interim(self, day):
        self.close(month_of(day, -1))
        self.settle(day)

    def settle(self, day):
        for contract in self.facts.contracts().values():
            home = self.households[contract.id]
            debts = self.book_differences(contract, home, day)
            for period, yen in debts:
                home.refund_yen += take([lot for lot in home.unpaid() if lot.period[0] == period[0]], yen)
            claimed = sum(int(yen) for on, event, yen in contract.events if event == "set_off" and on <= day)
            home.refund_yen += claimed - home.set_off_yen
            home.yen["deducted"] += claimed - home.set_off_yen
            home.set_off_yen = claimed
            home.refund_yen = take(home.unpaid(), home.refund_yen)
            if (contract.first("terminated", "unpayable") or date.max) <= day:
                for lot in home.unpaid():
                    home.yen["forfeited"] += lot.yen
                    lot.yen = 0
            self.update_dates(contract, home)
            for lot in home.carried():
                self.bind(contract, home, lot)

    def book_differences(self, contract, home, day):
        priced = {(each.first, each.last): each for each in charges(self.facts, contract, day) if not each.waits}
        debts = []
        for period in sorted({*priced, *home.charges}):
            was, now = home.charges.get(period), priced.get(period)
            is_first = was is None or period in home.withdrawn
            was = was or Charge(*period, now.plan)
            home.withdrawn = home.withdrawn - {period} if now else home.withdrawn | {period}
            home.charges[period] = now = now or Charge(*period, was.plan)
            home.yen["earned"] += now.amount_yen - was.amount_yen
            home.yen["deducted"] += now.fee_yen - was.fee_yen
            late_after = date.min if is_first and now.month == month_of(day) else day
            for yen in (now.amount_yen - was.amount_yen, was.fee_yen - now.fee_yen):
                if yen > 0:
                    home.lots.append(Lot(period, next(self.bookings), yen, late_after))
                elif yen < 0:
                    debts.append((period, -yen))
        return debts

    def update_dates(self, contract, home):
        home.due_on = {period: due_on(self.facts, contract, each) for period, each in home.charges.items()}
        for lot in home.unpaid():
            self.date(contract, home, lot)

    def date(self, contract, home, lot):
        charge = home.charges[lot.period]
        if lot.closure:
            closed_on, month = lot.closure
            day = second_month_end(min(closed_on, contract.end or date.max))
            lot.transfer_on = day if day > month_end(month) else second_month_end(month)
        lot.due_on = lot.transfer_on or due_on(self.facts, contract, charge, lot.late_after)
        if charge.plan == "chubu-amazon":  # Even bill money that had become a transfer follows a back-dated change.
            lot.due_on = moved(lot.late_after + DAY) if lot.returned else due_on(self.facts, contract, charge)

    def bind(self, contract, home, lot):
        charge = home.charges[lot.period]
        lot.account = contract.own_account(charge.first)
        if contract.holds(charge.first, "bill_shared", "bill_share_ended") and charge.plan == "chubu-credit":
            shared = contract.value(charge.first, "bill_shared")
            if (self.facts.closed_on(shared) or date.max) > charge.last:
                lot.account = shared

    def credit_bills(self, month):
        turns = [
            (home.month(lot), id, lot.period, lot.booking, lot)
            for id, home in self.households.items()
            for lot in home.carried()
            if home.month(lot) < month
        ]
        credited = Counter()
        for charge_month, id, *_, lot in sorted(turns, key=lambda turn: turn[:4]):
            if bill := self.facts.bill(lot.account, month):
                yen = min(lot.yen, int(bill["amount_yen"]) - credited[lot.account])
                lot.yen -= yen
                credited[lot.account] += yen
                self.households[id].yen["credited"] += yen
                self.households[id].credits[lot.account, month, charge_month] += yen

    def make_transfers(self, month):
        for contract in self.facts.contracts().values():
            home = self.households[contract.id]
            is_stale = any(home.month(lot) <= month_of(month, -3) for lot in home.carried())
            for lot in home.carried():
                if (closure := self.facts.closed_on(lot.account)) and closure <= month_end(month):
                    lot.closure = closure, month
                    self.date(contract, home, lot)
            if month.month == 9 and is_stale:
                for lot in home.carried():
                    if home.month(lot) < month:
                        lot.due_on = lot.transfer_on = moved(date(month.year, 11, 30))

    def pay(self, day):
        for contract in self.facts.contracts().values():
            home = self.households[contract.id]
            self.update_dates(contract, home)
            forfeits = (contract.first("terminated", "unpayable") or date.max) <= day
            if forfeits or contract.holds(day, "payment_held", "payment_released"):
                continue
            if any(lot.due_on and lot.due_on <= day for lot in home.unpaid()):
                home.refund_yen = take(home.unpaid(), home.refund_yen)
            by_method = defaultdict(list)
            for lot in home.unpaid():
                if lot.due_on and lot.due_on <= day:
                    is_gift = home.charges[lot.period].plan == "chubu-amazon" and not lot.returned
                    by_method["gift_card" if is_gift else "transfer"].append(replace(lot))
                    home.yen["paid"] += lot.yen
                    lot.yen = 0
            home.payments += [Payment(day, method, lots) for method, lots in by_method.items()]
