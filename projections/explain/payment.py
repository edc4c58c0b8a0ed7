"""`explain --payment`: from a payment on to its run, file and bank line, and back to each period that it paid."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from domain.core.days import Month, Period
from domain.core.events import Entry
from domain.core.messages import Message, NotFound, say
from domain.core.remedies import do
from domain.core.rounding import kwh
from domain.payments.matching import LineMatched
from domain.settlement import decisions as d
from domain.settlement.lots import Lot, age, take, total_yen
from domain.settlement.transfer_fee import less
from projections.books.proofs import PaidOut, Proofs
from projections.books.view import View
from projections.explain.descriptions import describe, payee_account, payment_line
from projections.explain.explanation import Explanation, Section, Step
from projections.explain.trail import Trail
from projections.explain.working import fact_step

LISTED_PAYMENTS = 6

Payment = list[Entry[Any]]
"""One payment's steps, in order."""


def explain_payment(view: View, contract_id: str, name: str) -> Explanation:
    """`name` is a day, for all of that day's payments, or a run."""
    trail = Trail(view, contract_id)
    tracer, payments = PaymentTracer(view, trail), payments_of(trail)
    wanted = [each for each in payments if _is_named(each[0].event.payment, name)]
    left_out = [e for e in trail.of(d.PayeeLeftOut) if _is_named(e.event.payment, name)]
    if not (wanted or left_out):
        raise _no_such_payment(contract_id, name, payments)
    sections = []
    for entry in left_out:
        step = Step("left_out", say("Left out"), describe(entry.event), None, trail.provenance(entry))
        sections.append(Section(payment_line(entry.event), [step]))
    for payment in wanted:
        sections += [tracer.of_payment(payment), Section(say("What it is made of"), list(_parts(trail, payment)))]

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
    return [entry for entry in trail.of(d.Posting) if entry.position < step.position]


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
        whole_yen, explain = charge.amount_yen, do("explain", trail.contract.id, month)
        notes.append(say("Part of a charge of {yen:,} yen. {explain} shows the rest.", yen=whole_yen, explain=explain))
    text = say("{kwh:,f} kWh bought in {days}", kwh=energy, days=days)
    yield Step("period", str(month), text, yen, notes, kwh=energy, position=booked[-1].position)
    yield from (fact_step(trail, trail[position], days) for position in charge.inputs)


def _no_such_payment(contract_id: str, name: str, payments: list[Payment]) -> NotFound:
    days = sorted({payment[0].event.payment.paid_on for payment in payments})[-LISTED_PAYMENTS:]
    hint: Message = say("Its latest are of {days}.", days=days) if days else say("It has had none.")
    return NotFound(say("{id} has no payment of {name}. {hint}", id=contract_id, name=name, hint=hint))


def payments_of(trail: Trail) -> list[Payment]:
    found: dict[int, Payment] = {}
    for entry in trail.of(d.PaymentStep):
        found.setdefault(entry.event.payment.number, []).append(entry)
    return list(found.values())


def going_out(payment: Payment) -> Entry[Any] | None:
    return next((entry for entry in payment if isinstance(entry.event, d.PaymentSent | d.PaymentMade)), None)


class PaymentTracer:
    def __init__(self, view: View, trail: Trail, *, with_run_totals: bool = True) -> None:
        self._view, self._trail, self._with_run_totals = view, trail, with_run_totals and view.reads_book

    @cached_property
    def _proofs(self) -> Proofs:
        return Proofs(self._view)

    def of_payment(self, payment: Payment) -> Section:
        return Section(payment_line(payment[0].event), [step for entry in payment for step in self._steps(entry)])

    def of_refund(self, facts: Sequence[Entry[Any]]) -> Step:
        """The bank line of a refund, which may have been matched to any of its fact's values."""
        positions = {fact.position for fact in facts}
        match = next((each for each in self._proofs.matches.of("refund") if each.event.to.fact in positions), None)
        return self._bank_line(match)

    def _steps(self, entry: Entry[Any]) -> Iterator[Step]:
        event = entry.event
        match event:
            case d.PaymentPrepared():
                account = payee_account(event)
                text = say("To {account}", account=account) if account else say("Its money was reserved")
                yield self._step("prepared", say("Prepared"), text, entry)
                if (run := self._proofs.runs.get(event.payment.run or "")) and run.approved:
                    yield self._step("approved", say("Approved"), say("Run {run}", run=run.name), run.approved)
            case d.PaymentSent() | d.PaymentMade():
                yield from self._out(entry)
            case d.PaymentReturned():
                fact = self._trail[event.fact] if event.fact else entry
                yield self._step("returned", say("Came back"), say("On {day}", day=fact.event.first_day), fact)
                wanted = self._trail.contract.id, event.payment.number
                returns = self._proofs.matches.of("return")
                if not self._trail.sequels(fact):
                    found = (e for e in returns if (e.event.to.contract_id, e.event.to.payment) == wanted)
                    yield self._bank_line(next(found, None))
            case _:
                yield self._step(event.stored_as, str(event.posted_on), describe(event), entry)

    def _out(self, entry: Entry[Any]) -> Iterator[Step]:
        payment: d.Payment = entry.event.payment
        what = (self._trail.contract.id, payment.number, payment.paid_on, payment.method, payment.amount_yen)
        paid = PaidOut(*what, payment.run, entry.event.status, entry.position)
        run = self._proofs.runs.get(payment.run or "")
        if run and run.exported and (file := self._proofs.file_of(paid)):
            text = say("{file}; SHA-256 {sha256}", file=file.name, sha256=file.sha256)
            yield self._step("exported", say("Exported"), text, run.exported)
            if (confirmed := run.confirmed.get(payment.method)) and not confirmed.event.by_statement:
                yield self._step("confirmed", say("Confirmed"), describe(confirmed.event), confirmed)
        else:
            report = self._trail[entry.event.fact] if entry.event.fact else entry
            yield self._step("recorded", say("Recorded"), say("It was paid outside the ledger"), report)
        if payment.method == "transfer":
            yield self._bank_line(self._proofs.debit_of(paid))

    def _bank_line(self, match: Entry[LineMatched] | None) -> Step:
        """Without the line's text, which may name someone else."""
        if match is None:
            return Step("no_bank_line", say("Bank line"), say("None is matched yet"))
        trail, matched = self._trail, match.event
        trail.learn([matched.line, match.position])
        line, recording = trail[matched.line], trail.recording(match)
        day, yen = line.event.on, abs(matched.amount_yen)
        if matched.amount_yen > 0:
            text = say("{yen:,} yen came in on {day}", yen=yen, day=day)
        elif matched.to.contract_id:
            text = say("{yen:,} yen went out on {day}", yen=yen, day=day)
        elif self._with_run_totals:
            text = say("Part of {yen:,} yen that went out on {day}", yen=yen, day=day)
        else:
            text = say("Part of a debit that went out on {day}", day=day)
        if matched.by_person:
            how = say("Matched by {author} on {time}.", author=recording.recorded_by, time=recording.time)
        else:
            how = say("Matched automatically on {time}.", time=recording.time)
        return Step("bank_line", say("Bank line"), text, notes=[*trail.provenance(line), how], position=line.position)

    def _step(self, kind: str, label: Message | str, text: Message, entry: Entry[Any]) -> Step:
        self._trail.learn([entry.position])
        return Step(kind, label, text, notes=self._trail.provenance(entry), position=entry.position)
