"""One contract's money, read from its trail: what is unpaid, and what each payment was made of."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from domain.days import Month
from domain.events import Entry
from domain.messages import NotFound, say
from domain.pricing.charge import Charge
from domain.settlement import decisions as d
from domain.settlement.lots import Lot, age
from kaitori.tracing.descriptions import describe
from kaitori.tracing.steps import Explanation, Section, Step
from kaitori.tracing.trail import Trail


@dataclass(frozen=True)
class Holdings:
    trail: Trail

    @property
    def lots(self) -> dict[int, Lot]:
        """Every lot that there has been, by number, with the yen that are left in it."""
        lots: dict[int, Lot] = {}
        for entry in self.trail.entries:
            for move in entry.event.moves if isinstance(entry.event, d.Posting) else ():
                lots[move.number] = move.of(move.yen + (lots[move.number].yen if move.number in lots else 0))
        return lots

    @property
    def unpaid(self) -> list[Lot]:
        return sorted((lot for lot in self.lots.values() if lot.yen), key=age)

    @property
    def refund_yen(self) -> int:
        return sum(entry.event.refund_yen for entry in self.trail.entries if isinstance(entry.event, d.Posting))

    @property
    def charges(self) -> list[Charge]:
        """Those that stand, as they were last booked."""
        standing: dict[tuple[Month, date], Charge] = {}
        for event in (entry.event for entry in self.trail.entries):
            if isinstance(event, d.ChargeAdjusted):
                standing.pop((event.before.month, event.before.first), None)
            if isinstance(event, d.ChargeBooked | d.ChargeAdjusted) and event.charge:
                standing[event.charge.month, event.charge.first] = event.charge
        return [standing[key] for key in sorted(standing)]

    @property
    def payments(self) -> dict[int, list[Entry[d.PaymentStep]]]:
        """Each payment's steps, by its number."""
        found: dict[int, list[Entry[d.PaymentStep]]] = {}
        for entry in self.trail.entries:
            if isinstance(entry.event, d.PaymentStep):
                found.setdefault(entry.event.payment.number, []).append(entry)
        return found

    @property
    def received_yen(self) -> Counter[tuple[Month, date]]:
        """What was paid or credited, and did not come back, for each billing month and first day."""
        received: Counter[tuple[Month, date]] = Counter()
        for entry in self.trail.entries:
            for move in entry.event.moves if isinstance(entry.event, d.PaymentStep | d.BillCredited) else ():
                if move.basis != "loose":
                    received[move.month, move.first] -= move.yen
        return received


def explain_payment(trail: Trail, number: int) -> Explanation:
    """A step of the kind `lot` is labelled with its billing month."""
    holdings = Holdings(trail)
    if not (entries := holdings.payments.get(number)):
        raise NotFound(say("{id} has no payment {number}.", id=trail.contract.id, number=number))
    made = next((each.event for each in entries if isinstance(each.event, d.PaymentSent)), entries[0].event)
    if isinstance(made, d.PaymentPrepared):
        lots = holdings.lots
        parts = [lots[lot].of(yen) for lot, yen in made.reserved.items() if lot in lots]
    else:
        parts = [move.of(-move.yen) for move in made.moves]
    steps = [
        Step("loose", str(lot.first), say("Money that belongs to no period"), lot.yen)
        if lot.basis == "loose"
        else Step("lot", str(lot.month), say("Energy bought in {days}", days=lot.days), lot.yen)
        for lot in sorted(parts, key=age)
    ]
    amount_yen = made.payment.amount_yen
    if rest_yen := amount_yen - sum(lot.yen for lot in parts):
        steps.append(Step("owed_back", say("Refund due"), say("Paid beyond what was owed"), rest_yen))
    steps.append(Step("total", say("Total"), say("All of the above"), amount_yen, is_total=True))
    course = [
        Step("step", str(e.event.posted_on), describe(e.event), notes=[trail.who_and_when(e)], position=e.position)
        for e in entries
    ]
    return Explanation(
        say("Payment of {day}", day=made.payment.paid_on),
        describe(entries[-1].event),
        [Section(say("What it pays for"), steps), Section(say("What became of it"), course)],
    )
