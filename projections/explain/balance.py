"""One contract's money, read from its trail: what stands, what was received, and what is unpaid."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from domain.core.days import Month
from domain.pricing.charge import Charge
from domain.settlement import decisions as d
from domain.settlement.lots import Lot, age
from projections.explain.trail import Trail


def unpaid_after(postings: Iterable[d.Posting]) -> list[Lot]:
    lots: dict[int, Lot] = {}
    for move in (move for posting in postings for move in posting.moves):
        lots[move.number] = move.of(move.yen + (lots[move.number].yen if move.number in lots else 0))
    return sorted((lot for lot in lots.values() if lot.yen), key=age)


@dataclass(frozen=True)
class ContractBalance:
    trail: Trail

    @property
    def unpaid(self) -> list[Lot]:
        return unpaid_after(entry.event for entry in self.trail.of(d.Posting))

    @property
    def refund_yen(self) -> int:
        return sum(entry.event.refund_yen for entry in self.trail.of(d.Posting))

    @property
    def charges(self) -> list[Charge]:
        """Those that stand, as they were last booked."""
        standing: dict[tuple[Month, date], Charge] = {}
        for event in (entry.event for entry in self.trail.bookings):
            if isinstance(event, d.ChargeAdjusted):
                standing.pop((event.before.month, event.before.first), None)
            if event.charge:
                standing[event.charge.month, event.charge.first] = event.charge
        return [standing[key] for key in sorted(standing)]

    @property
    def received_yen(self) -> Counter[tuple[Month, date]]:
        """What was paid or credited, and did not come back, for each billing month and first day."""
        received: Counter[tuple[Month, date]] = Counter()
        for entry in self.trail.of(d.PaymentStep, d.BillCredited):
            for move in entry.event.moves:
                if move.basis != "loose":
                    received[move.month, move.first] -= move.yen
        return received
