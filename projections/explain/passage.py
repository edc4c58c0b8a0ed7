"""Money's passage outside the ledger: a payment's run, file and bank line, and what came back or came in."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from domain.core.events import Entry
from domain.core.messages import Message, say
from domain.payments.matching import LineMatched
from domain.settlement import decisions as d
from projections.books.proofs import PaidOut, Proofs
from projections.books.view import View
from projections.explain.descriptions import describe, payee_account, payment_line
from projections.explain.explanation import Section, Step
from projections.explain.trail import Trail

Payment = list[Entry[Any]]
"""One payment's steps, in order."""


def payments_of(trail: Trail) -> list[Payment]:
    found: dict[int, Payment] = {}
    for entry in trail.entries:
        if isinstance(entry.event, d.PaymentStep):
            found.setdefault(entry.event.payment.number, []).append(entry)
    return list(found.values())


def going_out(payment: Payment) -> Entry[Any] | None:
    return next((entry for entry in payment if isinstance(entry.event, d.PaymentSent | d.PaymentMade)), None)


class Passage:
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
        paid = PaidOut(
            *(self._trail.contract.id, payment.number, payment.paid_on, payment.method, payment.amount_yen),
            run=payment.run,
            status=entry.event.status,
            position=entry.position,
        )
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
            how = say("Matched by {author} on {time}.", author=recording.author, time=recording.time)
        else:
            how = say("Matched automatically on {time}.", time=recording.time)
        return Step("bank_line", say("Bank line"), text, notes=[*trail.provenance(line), how], position=line.position)

    def _step(self, kind: str, label: Message | str, text: Message, entry: Entry[Any]) -> Step:
        self._trail.learn([entry.position])
        return Step(kind, label, text, notes=self._trail.provenance(entry), position=entry.position)
