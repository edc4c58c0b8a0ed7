"""What an account remembers of a write-off: how much of it stands, and which past it was judged on."""

from datetime import date

from msgspec import Struct, field

from domain.settlement import decisions as d


class WrittenOff(Struct):
    claim: d.WriteOff
    on: date
    reference: str | None
    posted_on: date
    last_month: str
    """The last billing month that had been booked by then."""
    last_payment: int
    yen: int = 0
    """What stands of it."""
    owed_yen: int = 0
    """The refund due from that past that is not written off. It is cleared before a write-off is undone."""
    undone_yen: dict[d.Cause, int] = field(default_factory=dict)

    def cause_in(self, posting: d.Posting) -> d.Cause | None:
        """How a posting changes the past that was written off. None for later earnings, their payments and goodwill."""
        match posting:
            case d.WriteOffUndone():
                return posting.cause
            case d.SumBooked(claim="refund"):
                return "refund"
            case d.PaymentStep(payment=paid) | d.TransferFeeTaken(payment=paid):
                # Unclaimed money may be paid by hand on any later day.
                by_hand = not paid.run and (paid.paid_on <= self.posted_on or self.claim == "unclaimed_written_off")
                return "payment" if by_hand or paid.number <= self.last_payment else None
            case d.ChargeBooked(charge=period) | d.ChargeAdjusted(before=period) | (d.FeeTaken() as period):
                is_past = period.month <= self.last_month
            case d.SumBooked(claim="set_off" | "cost_set_off"):
                is_past = posting.on <= self.posted_on
            case _:
                is_past = isinstance(posting, d.OpeningBooked)
        return "correction" if is_past else None

    def follow(self, posting: d.Posting, refund_yen: int) -> None:
        """`refund_yen` is the account's, after the posting."""
        if posting.refund_yen > 0 and self.cause_in(posting):
            self.owed_yen += posting.refund_yen
        if isinstance(posting, d.SumStep) and posting.key == self.key:
            yen = posting.yen if self.claim == "refund_written_off" else -posting.yen
            self.yen += yen
            self.owed_yen += min(posting.refund_yen, 0)
            if isinstance(posting, d.WriteOffUndone):
                self.undone_yen[posting.cause] = self.undone_yen.get(posting.cause, 0) - yen
        self.owed_yen = max(0, min(self.owed_yen, refund_yen))

    @property
    def key(self) -> str:
        return d.sum_key(self.claim, self.on, self.reference)
