"""`explain --payment`: from a payment on to the bank, and back to the rows behind each period that it paid."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from domain.core.days import Month, Period
from domain.core.events import Entry
from domain.core.messages import Message, NotFound, say
from domain.core.remedies import do
from domain.core.rounding import kwh
from domain.settlement import decisions as d
from domain.settlement.lots import Lot, age, take, total_yen
from domain.settlement.transfer_fee import less
from projections.books.view import View
from projections.explain.descriptions import describe, payment_line
from projections.explain.explanation import Explanation, Section, Step
from projections.explain.passage import Passage, Payment, going_out, payments_of
from projections.explain.trail import Trail
from projections.explain.working import fact_step

LISTED_PAYMENTS = 6


def explain_payment(view: View, contract_id: str, name: str) -> Explanation:
    """`name` is a day, for all of that day's payments, or a run."""
    trail = Trail(view, contract_id)
    passage, payments = Passage(view, trail), payments_of(trail)
    wanted = [each for each in payments if _is_named(each[0].event.payment, name)]
    left_out = [e for e in trail.entries if isinstance(e.event, d.PayeeLeftOut) and _is_named(e.event.payment, name)]
    if not (wanted or left_out):
        raise _no_such_payment(contract_id, name, payments)
    sections = []
    for entry in left_out:
        step = Step("left_out", say("Left out"), describe(entry.event), None, trail.provenance(entry))
        sections.append(Section(payment_line(entry.event), [step]))
    for payment in wanted:
        sections += [passage.of_payment(payment), Section(say("What it is made of"), list(_parts(trail, payment)))]

    first = (wanted[0][0] if wanted else left_out[0]).event.payment
    title = say("Contract {id}, payment of {day}", id=contract_id, day=first.paid_on)
    if holder := trail.contract.holder_on(first.paid_on).name:
        title = say("{text} ({name})", text=title, name=holder)
    paid_yen = -sum(entry.event.yen for payment in wanted for entry in payment)
    summary = say("{yen:,} yen went out and has not come back.", yen=paid_yen)
    if not paid_yen:
        has_returned = any(isinstance(payment[-1].event, d.PaymentReturned) for payment in wanted)
        summary = say("It came back, so nothing was paid.") if has_returned else say("Nothing has been paid.")
    return Explanation(title, summary, sections)


def lots_of(trail: Trail, payment: Payment) -> list[Lot]:
    """What a payment took or, if it never went out, what it reserved."""
    if out := going_out(payment):
        return [move.of(-move.yen) for move in out.event.moves]
    lots = {move.number: move for entry in _postings_before(trail, payment[0]) for move in entry.event.moves}
    reserved = [lots[number].of(yen) for number, yen in payment[0].event.reserved.items() if number in lots]
    return less(reserved, take(payment[0].event.payment.fee_yen, reserved))


def _is_named(payment: d.Payment, name: str) -> bool:
    return name in (payment.run, payment.paid_on.isoformat())


def _postings_before(trail: Trail, step: Entry[Any]) -> list[Entry[Any]]:
    return [e for e in trail.entries if e.position < step.position and isinstance(e.event, d.Posting)]


def _parts(trail: Trail, payment: Payment) -> Iterator[Step]:
    earlier, lots = _postings_before(trail, going_out(payment) or payment[0]), lots_of(trail, payment)
    parts = Counter[tuple[Period, Month, bool]]()
    for lot in sorted(lots, key=age):
        parts[lot.days, lot.month, lot.basis == "loose"] += lot.yen
    for (days, month, _), yen in parts.items():
        yield from _part(trail, earlier, days, month, yen)
    amount_yen = payment[0].event.payment.amount_yen
    if fee_yen := payment[0].event.payment.fee_yen:
        text = say("{yen:,} yen more was due, and goes to the fee", yen=fee_yen)
        yield Step("transfer_fee", say("Transfer fee"), text)
    if payment[0].event.payment.paid_on <= trail.contract.cut_over_on:
        yield Step("other", say("Old books"), say("It was paid before the cut-over"), amount_yen)
        return
    if excess_yen := amount_yen - total_yen(lots):
        yield Step("excess", say("Excess"), say("More than was owed: it became a refund due"), excess_yen)
    if len(parts) + bool(excess_yen) > 1:
        yield Step("total", say("Total"), say("All of the above"), amount_yen, is_total=True)


def _part(trail: Trail, earlier: list[Entry[Any]], days: Period, month: Month, yen: int) -> Iterator[Step]:
    """A period's charge as it stood when it was paid, or else the entry that gave money for no period."""
    charges = (e for e in earlier if isinstance(e.event, d.ChargeBooked | d.ChargeAdjusted) and e.event.charge)
    booked: list[Entry[Any]] = [e for e in charges if (e.event.charge.days, e.event.charge.month) == (days, month)]
    if not booked:
        source = next((e for e in earlier if any(move.days == days and move.yen > 0 for move in e.event.moves)), None)
        text = describe(source.event) if source else say("Money that was posted on a later day")
        notes = trail.provenance([source, *trail.facts_behind(source)][-1]) if source else []
        yield Step("other", str(days.first), text, yen, notes, position=source.position if source else None)
        return
    charge, energy = booked[-1].event.charge, kwh(booked[-1].event.charge.energy_wh)
    notes = []
    if yen != charge.amount_yen:
        hint = say(
            "Part of a charge of {yen:,} yen. {explain} shows the rest.",
            yen=charge.amount_yen,
            explain=do("explain", trail.contract.id, month),
        )
        notes.append(hint)
    text = say("{kwh:,f} kWh bought in {days}", kwh=energy, days=days)
    yield Step("period", str(month), text, yen, notes, kwh=energy, position=booked[-1].position)
    yield from (fact_step(trail, trail[position], days) for position in charge.inputs)


def _no_such_payment(contract_id: str, name: str, payments: list[Payment]) -> NotFound:
    days = sorted({payment[0].event.payment.paid_on for payment in payments})[-LISTED_PAYMENTS:]
    hint: Message = say("Its latest are of {days}.", days=days) if days else say("It has had none.")
    return NotFound(say("{id} has no payment of {name}. {hint}", id=contract_id, name=name, hint=hint))
