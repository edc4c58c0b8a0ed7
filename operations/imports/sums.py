"""`goodwill` and `write-off`: the sums that always wait for a second person."""

from datetime import date
from typing import NamedTuple

from domain.contracts.lifecycle import Goodwill, RefundWrittenOff, Sum, UnclaimedWrittenOff
from domain.controls.users import Right
from domain.core import streams
from domain.core.messages import Refused, say
from formats.tables.sources import Faults
from operations.imports import corrections
from operations.imports.contracts import ContractChecks
from operations.imports.intake import ImportOptions, Outcome, taking_in
from operations.imports.lookalikes import if_another
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation

WRITE_OFFS: dict[str, type[Sum]] = {"refund": RefundWrittenOff, "unclaimed": UnclaimedWrittenOff}


class ProposedSum(NamedTuple):
    contract_id: str
    yen: int | None
    """A write-off with no amount is of all that it could be."""
    reason: str
    on: date | None = None
    reference: str | None = None


@operation("goodwill", Right.DISPUTE)
def propose_goodwill(ledger: Ledger, proposed: ProposedSum, *, dry_run: bool = False) -> Outcome:
    return _propose(ledger, Goodwill, proposed, dry_run=dry_run)


@operation("write-off", Right.OPERATE)
def propose_write_off(ledger: Ledger, what: str, proposed: ProposedSum, *, dry_run: bool = False) -> Outcome:
    return _propose(ledger, WRITE_OFFS[what], proposed, dry_run=dry_run)


def _propose(ledger: Ledger, kind: type[Sum], proposed: ProposedSum, *, dry_run: bool) -> Outcome:
    id, yen, on = proposed.contract_id, proposed.yen, proposed.on or ledger.today
    with taking_in(ledger, kind.stored_as, ImportOptions(dry_run=dry_run, proposes=True), Faults(id)) as intake:
        books = {id: intake.writer.contract(id, with_personal=True).facts}
        if yen is None:
            account = intake.writer.lean_accounts([id])[id]
            yen = account.refund_yen if kind is RefundWrittenOff else sum(lot.yen for lot in account.overdue(on))
        if not yen:
            raise Refused(say("{contract} has nothing of that kind to write off.", contract=id))
        fact = kind(on=on, value=yen, reference=proposed.reference, reason=proposed.reason)
        checks = ContractChecks(intake)
        checks.check(corrections.record(intake, streams.CONTRACT, books, {id: [fact]}))
        checks.finish()
    outcome = intake.outcome
    if outcome.counts["known"] or outcome.counts["outdated"]:
        was = say("That was recorded before.") if outcome.counts["known"] else say("That was voided, and stays so.")
        outcome.notes, outcome.summary = [], [say("{first} {then}", first=was, then=if_another(fact))]
    return outcome
