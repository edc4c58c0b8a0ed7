"""What making or undoing a match does to the books."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from domain.contracts import lifecycle
from domain.core import streams, tax
from domain.core.batches import in_batches
from domain.core.events import Entry, Event, Voided
from domain.core.facts import FactBook
from domain.core.messages import Message
from domain.payments.fitting import OpenRun
from domain.payments.matching import DEBIT_DAYS, Item, LineMatched, MatchUndone, StatementLine, Target, share_out
from domain.payments.runs import RunConfirmed, RunUnconfirmed
from domain.settlement.entries import EntryPosted
from formats.tables.sources import Faults
from operations.imports.contracts import ContractChecks
from operations.imports.intake import Intake
from operations.ledger.writer import Writer
from operations.pay.runs import restore, unrestore
from operations.users.control import must_not_record_by_hand
from projections.books.bank import Bank
from projections.books.books import BATCH_CONTRACTS
from projections.books.open_items import open_runs, paid_again, whose
from projections.books.runs import all_runs, run_named


@dataclass
class Matcher:
    writer: Writer
    bank: Bank
    notes: list[Message] = field(default_factory=list)
    _standing_runs: set[str] = field(default_factory=set)

    def match(
        self, lines: Sequence[StatementLine], things: Sequence[Item], *, reason: str | None = None, again: bool = False
    ) -> None:
        """A match with a reason is a person's. With `again`, its payments are new. `settle_runs` must follow."""
        for to in (thing.target for thing in things):
            if to.reverses in self.bank.matches.standing:
                self.undo(to.reverses, reversed_by=lines[0].position)
            if to.run:
                self.restore(to.run, lines[0].on)
        shares, targets = share_out(lines, things), [thing.target for thing in things]
        kinds = ("return", "refund", "payments") if again else ("return", "refund")
        new = {n: line for line, n, _ in shares if targets[n].kind in kinds and not targets[n].fact}
        if new and reason is not None:
            must_not_record_by_hand(self.writer)
        intake = Intake(self.writer, Faults("")) if new else None
        for n, line in new.items():
            targets[n] = targets[n].but(fact=self._record_fact(line, things[n]))
        self._add(
            LineMatched(
                posted_on=self.writer.closes.posting_day(line.on),
                line=line.position,
                amount_yen=yen,
                to=targets[n].but(fee_yen=-yen) if targets[n].kind == "fee" else targets[n],
                recorded=n in new,
                by_person=reason is not None,
                reason=reason,
                first_line=lines[0].position if len(lines) > 1 else None,
            )
            for line, n, yen in shares
        )
        if intake:
            self._book(intake, [targets[n] for n in new])

    def restore(self, name: str, on: date) -> None:
        """A run that the bank has debited stands, even if it was reversed."""
        if name not in self._standing_runs:
            self.notes += restore(self.writer, name, on=on)
            self._standing_runs.add(name)

    def settle_runs(self) -> None:
        """Confirm each run whose payees are all debited or have come back."""
        matches = self.bank.matches
        last = {each.event.to.run: each.event for each in sorted(matches.of("run"), key=lambda e: e.event.posted_on)}
        runs = [run for run in all_runs(self.writer) if run.name in last]
        left = {each.run.name: each for each in open_runs(self.writer, runs, matches)}
        returned = {whose(each.event.to) for each in matches.of("return")}
        for run in runs:
            if rest := left.get(run.name):
                if any(p.target not in rest.returns and whose(p.target) not in returned for p in rest.payees):
                    continue
                self._strike_out(rest, last[run.name])
            if not ((confirmed := run.confirmed.get("transfer")) and confirmed.event.by_statement):
                posted_on = self.writer.closes.posting_day(last[run.name].posted_on)
                confirmation = RunConfirmed(posted_on=posted_on, method="transfer", by_statement=True)
                self._append(streams.RUN + run.name, confirmation)

    def _strike_out(self, rest: OpenRun, debit: LineMatched) -> None:
        """A payee with neither a debit nor a deposit was struck out. The two cancel, in the run's last line."""
        near = (line for line in self.bank.waiting if line.days_from(rest.run.paid_on) <= DEBIT_DAYS)
        waiting_yen = {abs(line.amount_yen) for line in near}
        posted_on = self.writer.closes.posting_day(debit.posted_on)
        share = debit.but(posted_on=posted_on, recorded=False, by_person=False, reason=None)
        self._add(
            share.but(amount_yen=item.amount_yen, to=item.target)
            for payee in rest.payees
            if payee.target in rest.returns and -payee.amount_yen not in waiting_yen
            for item in (payee, rest.returns[payee.target])
        )

    def _add(self, shares: Iterable[LineMatched]) -> None:
        for entry in self.writer.append([(streams.MATCHES, share) for share in shares]):
            self.bank.matches.add(entry)
            self._post_fee(self.bank.lines[entry.event.line], entry.event.to.fee_yen)

    def undo(self, position: int, *, reason: str | None = None, reversed_by: int | None = None) -> None:
        """The whole set in which a line stands."""
        entries = self.bank.matches.set_of(position)
        self.notes += dict.fromkeys(each for own in paid_again(self.writer, entries).values() for each in own)
        shares, intake = [entry.event for entry in entries], Intake(self.writer, Faults(""))
        for line in dict.fromkeys(self.bank.lines[share.line] for share in shares):
            posted_on = self.writer.closes.posting_day(line.on)
            undone = MatchUndone(posted_on=posted_on, line=line.position, reversed_by=reversed_by, reason=reason)
            self.bank.matches.add(self._append(streams.MATCHES, undone))
        for share in shares:
            self._post_fee(self.bank.lines[share.line], -share.to.fee_yen)
        if recorded := {share.to.fact: share.to for share in shares if share.recorded and share.to.fact}:
            facts = self.writer.store.at(recorded).values()
            self.writer.append([(fact.stream, Voided(fact=fact.position, first=fact.event.on)) for fact in facts])
            self._book(intake, recorded.values())
        for name in dict.fromkeys(share.to.run for share in shares if share.to.run):
            self._unconfirm(name, undone)
            if not self.bank.matches.debits(name):
                unrestore(self.writer, name, on=undone.posted_on)
                self._standing_runs.discard(name)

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

    def _record_fact(self, line: StatementLine, thing: Item) -> int:
        """With no reference where it can be, so that the same thing entered by hand is the same fact."""
        to, stream = thing.target, f"{streams.CONTRACT}{thing.target.contract_id}"
        fact: lifecycle.LifecycleEvent
        if to.kind == "return":
            fact = lifecycle.TransferReturned(
                on=max(line.on, to.paid_on or line.on), value=to.paid_on, payment=to.payment
            )
        elif to.kind == "refund":
            fact = lifecycle.RefundReceived(on=line.on, value=thing.amount_yen + to.fee_yen)
        else:
            fact = lifecycle.PaidElsewhere(on=thing.on, value=-thing.amount_yen - to.fee_yen, method="transfer")
        taken, same, count = FactBook(self.writer.store.stream(stream)).current, fact, 0
        while fact.key in taken:
            count += 1
            fact = same.but(reference=f"line-{line.position}" + (f"-{count}" if count > 1 else ""))
        return self._append(stream, fact).position

    def _book(self, intake: Intake, targets: Iterable[Target]) -> None:
        checks = ContractChecks(intake)
        for ids in in_batches(sorted({str(target.contract_id) for target in targets}), BATCH_CONTRACTS):
            checks.check(self.writer.store.fold(streams.CONTRACT, ids, FactBook))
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
