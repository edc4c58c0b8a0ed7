"""One household's money, as plain lists."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from tests.promises.simulation.model.days import DAY


@dataclass(eq=False)
class Lot:
    period: tuple
    month: date
    booking: int
    yen: int
    late_after: date
    loose: bool = False
    """It belongs to no charge: its period is the day on which it arose."""
    plan: str = ""
    due_on: date | None = None
    account: str | None = None
    returned: bool = False
    transfer_on: date | None = None
    """Set when bill money becomes a transfer."""
    closure: tuple | None = None
    """The day on which its bill account closed, and the month whose close made it a transfer."""

    @property
    def read_on(self):
        return self.period[1] + DAY

    @property
    def method(self):
        if self.plan == "chubu-amazon" and not self.returned:
            return "gift_card"
        return "transfer" if self.due_on else "bill_credit"


@dataclass(eq=False)
class Payment:
    paid_on: date
    method: str
    yen: int
    parts: list
    """Each lot with the yen that this holds or took of it. Any rest was an overpayment."""
    status: str = "paid"
    run: str | None = None
    payee: tuple | None = None
    came_back: list | None = None
    """If it was returned: the lots that are owed again."""
    returned_on: date | None = None
    twice_yen: int | None = None
    """If its return was withdrawn: how much of it had been paid again."""

    @property
    def is_reserved(self):
        return self.status in ("prepared", "approved")


@dataclass
class Household:
    charges: dict = field(default_factory=dict)
    withdrawn: set = field(default_factory=set)
    due_on: dict = field(default_factory=dict)
    lots: list = field(default_factory=list)
    payments: list = field(default_factory=list)
    reported: dict = field(default_factory=dict)
    """The payment that each imported day stands for."""
    credits: Counter = field(default_factory=Counter)
    yen: Counter = field(default_factory=Counter)
    sums: Counter = field(default_factory=Counter)
    """What is booked for each day and kind of sum."""
    refund_yen: int = 0
    bounces: list = field(default_factory=list)
    """The transfers that came back since one was last sent, or anything was heard of the account."""
    last_month: date = date.min
    """The last billing month that was ever booked."""
    write_offs: dict = field(default_factory=dict)
    changes: list = field(default_factory=list)
    """What the step at hand has done to the balance."""

    @property
    def bounced_on(self):
        return max((each.paid_on for each in self.bounces), default=None)

    def unpaid(self):
        return sorted((lot for lot in self.lots if lot.yen), key=lambda lot: (lot.period[0], lot.booking))

    def carried(self):
        return [lot for lot in self.unpaid() if not lot.due_on]

    def free(self, due_through):
        """Each lot that is due, with the yen of it that no run holds."""
        held = Counter()
        for payment in self.payments:
            held.update(dict(payment.parts) if payment.is_reserved else {})
        due = [lot for lot in self.unpaid() if lot.due_on and lot.due_on <= due_through]
        return [(lot, lot.yen - held[lot]) for lot in due if lot.yen > held[lot]]

    def transfers(self):
        """Those that left the bank, in order."""
        sent = [each for each in self.payments if each.method == "transfer" and each.status in ("sent", "paid")]
        return sorted(sent, key=lambda each: each.paid_on)

    def take_debts(self):
        self.refund_yen = take(self.unpaid(), self.refund_yen)


def take(lots, yen):
    """Returns what the lots could not cover."""
    for lot in lots:
        part = min(lot.yen, yen)
        lot.yen -= part
        yen -= part
    return yen
