"""A contract's money: the fold of its decisions. Folding never checks or prices."""

from datetime import date

from msgspec import Struct, field

from domain.core.days import FIRST_DAY, Month, Period
from domain.pricing.charge import Charge
from domain.pricing.plausibility import HISTORY_MONTHS
from domain.pricing.problems import Problem
from domain.settlement import decisions as d
from domain.settlement.disputes import BUYERS_CLAIMS, REPAYMENTS, DisputeOpened, DisputeSettled, DisputeStep, Hold
from domain.settlement.lots import Lot, age
from domain.settlement.written_off import WrittenOff


class NeedsHistory(Exception):
    """The lean account cannot answer. Decide again from all of the contract's decisions and meter data."""


class Booked(Struct):
    charge: Charge
    due_on: date | None


class PaymentRecord(Struct):
    """A payment: the step that took its money, and its latest step."""

    made: d.PaymentStep
    latest: d.PaymentStep


class Opened(Struct):
    """A row of the opening balance, as it was last booked."""

    fact: int
    lot: int | None


class History(Struct):
    charges: dict[tuple[Period, Month], Booked] = field(default_factory=dict)
    payments: dict[int, PaymentRecord] = field(default_factory=dict)
    transfer_fees: dict[int, d.TransferFeeTaken] = field(default_factory=dict)
    credited_yen: dict[tuple[str, Month], int] = field(default_factory=dict)


class Account(Struct, omit_defaults=True):
    """All but `history` is the lean account, which does not grow with the years and is kept as a snapshot."""

    version: int = 0
    lots: dict[int, Lot] = field(default_factory=dict)
    refund_yen: int = 0
    claimed_yen: int = 0
    """The part of the refund due that is fees and set-offs. The rest was overpaid."""
    hold: Hold | None = None
    """There while a dispute is open."""
    last_lot: int = 0
    last_payment: int = 0
    booked_through: date = FIRST_DAY
    ends_on: date | None = None
    sums_yen: dict[str, int] = field(default_factory=dict)
    """What has been booked for each set-off, refund, cost and forfeiture."""
    written_off: dict[str, WrittenOff] = field(default_factory=dict)
    """By the same keys, oldest first."""
    last_withdrawn: str | None = None
    """The last billing month that has had a charge withdrawn."""
    openings: dict[str, Opened] = field(default_factory=dict)
    reported: dict[int, int] = field(default_factory=dict)
    """The payment that each booked report of a payment or a return concerns, by the fact's position."""
    reserved: dict[int, dict[int, int]] = field(default_factory=dict)
    """The yen that each prepared payment holds of each lot."""
    came_back: dict[int, tuple[date, int]] = field(default_factory=dict)
    """Each transfer that came back since the last was sent: its day, and the position of the fact that said so."""
    problems: list[Problem] = field(default_factory=list)
    accepted: list[Problem] = field(default_factory=list)
    daily_wh: dict[str, int] = field(default_factory=dict)
    """The export on an average day of each booked billing month. A lean account has the last year's."""
    history: History | None = None

    @property
    def whole(self) -> History:
        if self.history is None:
            raise NeedsHistory
        return self.history

    @property
    def balance_yen(self) -> int:
        return sum(lot.yen for lot in self.lots.values()) - self.refund_yen

    @property
    def bounced(self) -> tuple[date, int] | None:
        """The last paid of the transfers that came back, since it went to the newest account."""
        return max(self.came_back.values(), default=None)

    @property
    def held_yen(self) -> int:
        """The part of the refund due that an open dispute keeps from being taken."""
        overpaid_yen = self.refund_yen - self.claimed_yen
        return min(overpaid_yen, self.hold.most_yen or overpaid_yen) if self.hold else 0

    @property
    def debt_yen(self) -> int:
        """The part of the refund due that may be taken."""
        return self.refund_yen - self.held_yen

    def unreserved(self, lot: Lot) -> Lot:
        """As much of a lot as no prepared payment holds."""
        held_yen = sum(reserved.get(lot.number, 0) for reserved in self.reserved.values())
        return lot.of(max(lot.yen - held_yen, 0)) if held_yen else lot

    def overdue(self, day: date) -> list[Lot]:
        """The unreserved money that was due before a day, oldest first."""
        return [self.unreserved(lot) for lot in sorted(self.lots.values(), key=age) if lot.due_on and lot.due_on < day]

    @property
    def reserved_through(self) -> date:
        """The last booked day whose money is reserved. Facts about later days cannot change what a run pays."""
        numbers = (number for reserved in self.reserved.values() for number in reserved)
        last = max((self.lots[number].last for number in numbers if number in self.lots), default=FIRST_DAY)
        return min(last, self.booked_through)

    def trim(self) -> None:
        """Make it lean."""
        self.history = None
        self.daily_wh = dict(sorted(self.daily_wh.items())[-HISTORY_MONTHS:])

    def apply(self, decision: d.Decision) -> None:
        self.version += 1
        if isinstance(decision, d.Posting):
            if decision.refund_yen:
                self.follow_refund(decision)
            for move in decision.moves:
                held = self.lots.pop(move.number, None)
                if held is None or held.yen + move.yen:
                    self.lots[move.number] = move.of(held.yen + move.yen) if held else move
                self.last_lot = max(self.last_lot, move.number)
            if self.written_off or type(decision) is d.SumBooked:
                self._follow_write_offs(decision)
        match decision:
            case d.ChargeBooked():
                self._book(decision.charge, decision.due_on)
            case d.ChargeAdjusted():
                del self.whole.charges[decision.before.days, decision.before.month]
                self.daily_wh.pop(decision.before.month, None)
                self.booked_through = max((days.last for days, _ in self.whole.charges), default=FIRST_DAY)
                if decision.charge:
                    self._book(decision.charge, decision.due_on)
                else:
                    self.last_withdrawn = max(self.last_withdrawn or "", str(decision.before.month))
            case d.BillCredited() if self.history:
                self.history.credited_yen[decision.bill_account, decision.bill_month] = -decision.yen
            case d.SumBooked():
                if yen := self.sums_yen.pop(decision.key, 0) + decision.amount_yen:
                    self.sums_yen[decision.key] = yen
                else:
                    self.written_off.pop(decision.key, None)
            case d.OpeningBooked(fact=int(fact)):
                self.openings[decision.key] = Opened(fact, decision.lot)
            case d.OpeningBooked():
                del self.openings[decision.key]
            case d.TransferFeeTaken() if self.history:
                self.history.transfer_fees[decision.payment.number] = decision
            case d.Rescheduled():
                self.ends_on = decision.ends_on
                for each in decision.charges:
                    self.whole.charges[Period(each.first, each.last), each.month].due_on = each.due_on
            case d.PaymentStep():
                self._follow(decision)
            case d.ExceptionRaised():
                self.problems.append(decision.problem)
            case d.ExceptionAccepted():
                self.accepted.append(decision.problem)
            case d.ExceptionCleared():
                self.problems.remove(decision.problem)
                self.accepted = [problem for problem in self.accepted if problem != decision.problem]
            case DisputeStep():
                self.follow_refund(decision)

    def follow_refund(self, decision: d.Posting | DisputeStep) -> None:
        """The part of the fold that says what is owed back, and how much of that is disputed."""
        match decision:
            case d.Posting(refund_yen=yen, kind=kind):
                self.refund_yen += yen
                if kind in BUYERS_CLAIMS or (kind in REPAYMENTS and yen < 0):
                    self.claimed_yen += yen
                self.claimed_yen = max(0, min(self.claimed_yen, self.refund_yen))
            case DisputeOpened():
                self.hold = Hold(dispute=decision.dispute, most_yen=decision.amount_yen)
            case DisputeSettled():
                self.hold = None

    def _follow_write_offs(self, posting: d.Posting) -> None:
        if isinstance(posting, d.SumBooked) and posting.key not in self.written_off:
            match claim := posting.claim:
                case "refund_written_off" | "unclaimed_written_off":
                    past = max([self.last_withdrawn or "", *self.daily_wh]), self.last_payment
                    new = WrittenOff(claim, posting.on, posting.reference, posting.posted_on, *past)
                    new.owed_yen = self.refund_yen - posting.refund_yen
                    self.written_off[posting.key] = new
        for each in self.written_off.values():
            each.follow(posting, self.refund_yen)

    def _book(self, charge: Charge, due_on: date | None) -> None:
        self.booked_through = max(self.booked_through, charge.last)
        self.daily_wh[str(charge.month)] = charge.metered_wh // len(days := charge.days)
        if self.history:
            self.history.charges[days, charge.month] = Booked(charge, due_on)

    def _follow(self, step: d.PaymentStep) -> None:
        number = step.payment.number
        self.last_payment = max(self.last_payment, number)
        if step.fact and isinstance(step, d.PaymentMade | d.PaymentReturned):
            self.reported[step.fact] = number
        elif step.fact:
            del self.reported[step.fact]
        self.reserved.pop(number, None)
        if isinstance(step, d.PaymentPrepared):
            self.reserved[number] = step.reserved
        elif isinstance(step, d.PaymentReturned):
            self.came_back[number] = step.payment.paid_on, step.fact or 0
        elif isinstance(step, d.ReturnWithdrawn):
            self.came_back.pop(number, None)
        elif step.payment.method == "transfer" and step.yen < 0:
            self.came_back = {later: back for later, back in self.came_back.items() if later > number}
        if self.history and (isinstance(step, d.PaymentSent) or number not in self.history.payments):
            self.history.payments[number] = PaymentRecord(step, step)
        elif self.history:
            self.history.payments[number].latest = step
