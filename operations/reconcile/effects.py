"""What making or undoing a match does to the books."""

from dataclasses import dataclass, field

from domain.contracts import lifecycle
from domain.core import streams, tax
from domain.core.events import Entry, Event, Voided
from domain.core.facts import FactBook
from domain.core.messages import Message
from domain.payments.matching import LineMatched, MatchUndone, StatementLine, Target
from domain.payments.runs import RunConfirmed, RunUnconfirmed
from domain.settlement.entries import EntryPosted
from formats.tables.sources import Faults
from operations.imports.contracts import ContractChecks
from operations.imports.intake import Intake
from operations.ledger.writer import Writer
from projections.books.bank import Bank
from projections.books.open_items import transfer_files
from projections.books.runs import run_named


@dataclass
class Matcher:
    writer: Writer
    bank: Bank
    notes: list[Message] = field(default_factory=list)

    def match(self, line: StatementLine, target: Target, *, reason: str | None = None) -> None:
        """A match with a reason is a person's."""
        if target.reverses and (reversed_match := self.bank.matches.standing.get(target.reverses)):
            self.undo(reversed_match, reversed_by=line.position)
        intake = Intake(self.writer, Faults(""))
        records = target.kind in ("return", "refund") and not target.fact
        if records:
            target = target.but(fact=self._record_fact(line, target))
        matched = LineMatched(
            posted_on=self.writer.closes.posting_day(line.on),
            line=line.position,
            amount_yen=line.amount_yen,
            to=target,
            recorded=records,
            by_person=reason is not None,
            reason=reason,
        )
        self.bank.matches.add(self._append(streams.MATCHES, matched))
        self._post_fee(line, target.fee_yen)
        if records:
            self._book(intake, target)
        if target.run:
            run = run_named(self.writer, target.run)
            if {file.name for file in transfer_files(run)} <= self.bank.matches.debited_files(run.name):
                confirmed = RunConfirmed(posted_on=matched.posted_on, method="transfer", by_statement=True)
                self._append(streams.RUN + run.name, confirmed)

    def undo(self, match: Entry[LineMatched], *, reason: str | None = None, reversed_by: int | None = None) -> None:
        line, target = self.bank.lines[match.event.line], match.event.to
        intake = Intake(self.writer, Faults(""))
        posted_on = self.writer.closes.posting_day(line.on)
        undone = MatchUndone(posted_on=posted_on, line=line.position, reversed_by=reversed_by, reason=reason)
        self.bank.matches.add(self._append(streams.MATCHES, undone))
        self._post_fee(line, -target.fee_yen)
        if match.event.recorded and target.fact:
            self._append(f"{streams.CONTRACT}{target.contract_id}", Voided(fact=target.fact, first=line.on))
            self._book(intake, target)
        if target.run:
            self._unconfirm(target.run, undone)

    def _unconfirm(self, name: str, undone: MatchUndone) -> None:
        """A person's own confirmation outlives a wrong match, but not the bank's word that the money came back."""
        if not (confirmed := run_named(self.writer, name).confirmed.get("transfer")):
            return
        by_person = False
        for entry in self.writer.store.stream(streams.RUN + name):
            if isinstance(entry.event, RunConfirmed | RunUnconfirmed) and entry.event.method == "transfer":
                by_person = isinstance(entry.event, RunConfirmed) and (by_person or not entry.event.by_statement)
        if undone.reversed_by or not by_person:
            self._append(streams.RUN + name, RunUnconfirmed(posted_on=undone.posted_on, method="transfer"))
        elif confirmed.event.by_statement:
            self._append(streams.RUN + name, RunConfirmed(posted_on=undone.posted_on, method="transfer"))

    def _record_fact(self, line: StatementLine, target: Target) -> int:
        """With no reference where it can be, so that the same thing entered by hand is the same fact."""
        stream = f"{streams.CONTRACT}{target.contract_id}"
        fact: lifecycle.LifecycleEvent = lifecycle.TransferReturned(on=line.on)
        if target.kind == "refund":
            fact = lifecycle.RefundReceived(on=line.on, value=line.amount_yen + target.fee_yen)
        if fact.key in FactBook(self.writer.store.stream(stream)).current:
            fact = fact.but(reference=f"line-{line.position}")
        return self._append(stream, fact).position

    def _book(self, intake: Intake, target: Target) -> None:
        checks = ContractChecks(intake)
        checks.check(self.writer.store.fold(streams.CONTRACT, [str(target.contract_id)], FactBook))
        checks.finish()
        intake.refuse_if_faulty()
        self.notes += intake.outcome.notes

    def _post_fee(self, line: StatementLine, yen: int) -> None:
        if yen:
            tax_yen = tax.tax_within(abs(yen), tax.percent_on(line.on))
            fee = EntryPosted(
                posted_on=self.writer.closes.posting_day(line.on),
                kind="bank_fee",
                yen=yen,
                tax_yen=tax_yen if yen > 0 else -tax_yen,
                source=line.position,
            )
            self._append(streams.ENTRIES, fee)

    def _append(self, stream: str, event: Event) -> Entry[Event]:
        return self.writer.append([(stream, event)])[0]
