"""`reconcile match`, `dismiss` and `undo`: a person says what a line is, or that it is not what it was matched to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from domain.controls.users import Right
from domain.core.days import Period
from domain.core.messages import Fault, Message, Refused, say
from domain.core.remedies import Setting, do
from domain.payments.matching import ENTERED_DAYS, Item, Kind, StatementLine, Target
from formats.tables.rows import Rows
from operations.ledger.ledger import Ledger
from operations.ledger.operation import Changed, operation
from operations.reconcile.automatic import listing
from operations.reconcile.effects import Matcher
from projections.books import open_items as items
from projections.books.bank import Bank, described
from projections.books.books import Books
from projections.books.runs import run_named
from projections.tables.payments import payments

CLAIM_FIELDS: dict[Kind, tuple[str, ...]] = {
    "run": ("run", "fee_yen"),
    "payments": ("paid_on", "contract_id", "fee_yen"),
    "return": ("contract_id", "fee_yen"),
    "refund": ("contract_id", "fee_yen"),
    "cost": ("contract_id", "fee_yen"),
    "reversal": ("reverses",),
}
"""Those that a claim of each kind takes. Without the first it says nothing. Any other kind takes only a fee."""


@dataclass(frozen=True)
class Claim:
    """What a person says that a line is."""

    kind: Kind
    run: str | None = None
    contract_id: str | None = None
    paid_on: date | None = None
    reverses: int | None = None
    fee_yen: int | None = None

    def check(self) -> None:
        given = {name for name, value in vars(self).items() if value and name != "kind"}
        fields = CLAIM_FIELDS.get(self.kind)
        if fields and fields[0] not in given:
            fault = Fault(say("It is missing."), say("Correct it, and try again."), column=fields[0])
            raise Refused(say("Name the run, the day, the contract or the other line that this line is for."), [fault])
        if idle := sorted(given.difference(fields or ["fee_yen"])):
            raise Refused(say("A match of the kind {kind} takes no {names}.", kind=self.kind, names=idle))

    def is_met_by(self, target: Target) -> bool:
        return all(value in (None, getattr(target, name)) for name, value in vars(self).items())


@operation("reconcile match", Right.OPERATE)
def match(ledger: Ledger, position: int, claim: Claim, *, reason: str, dry_run: bool = False) -> Rows:
    """The kind `dismissed` sets a line aside. Saying the same again changes nothing."""
    claim.check()
    command = "reconcile dismiss" if claim.kind == "dismissed" else "reconcile match"
    with ledger.writing(command, dry_run=dry_run) as writer:
        matcher = Matcher(writer, Bank.of(writer))
        line = _line(matcher.bank, position)
        if standing := matcher.bank.matches.standing.get(position):
            if claim.is_met_by(standing.event.to):
                return listing(matcher, [])
            raise _taken(position, standing.event.to)
        if line.on > writer.today:
            raise Refused(say("{day} has not come yet.", day=line.on))
        target = _target(writer, matcher.bank, line, claim)
        matcher.match(line, target, reason=reason)
        return listing(matcher, [(line, target)])


@operation("reconcile dismiss", Right.OPERATE)
def dismiss(ledger: Ledger, position: int, *, reason: str, dry_run: bool = False) -> Rows:
    return match(ledger, position, Claim("dismissed"), reason=reason, dry_run=dry_run)


@operation("reconcile undo", Right.OPERATE)
def undo(ledger: Ledger, position: int, *, reason: str, dry_run: bool = False) -> Changed:
    with ledger.writing("reconcile undo", dry_run=dry_run) as writer:
        matcher = Matcher(writer, Bank.of(writer))
        if not (standing := matcher.bank.matches.standing.get(_line(matcher.bank, position).position)):
            return Changed(0, say("Line {line} has no match to undo.", line=position))
        matcher.undo(standing, reason=reason)
        return Changed(1, say("Line {line} is no longer {target}.", line=position, target=described(standing.event.to)))


def _line(bank: Bank, position: int) -> StatementLine:
    if position not in bank.lines:
        raise Refused(
            say(
                "There is no bank line at position {position}. {report_unmatched} shows them.",
                position=position,
                report_unmatched=do("report unmatched"),
            )
        )
    return bank.lines[position]


def _taken(position: int, target: Target) -> Refused:
    return Refused(
        say(
            "Line {line} is already matched as {target}. Use {reconcile_undo} first.",
            line=position,
            target=described(target),
            reconcile_undo=do("reconcile undo", position),
        )
    )


def _target(books: Books, bank: Bank, line: StatementLine, claim: Claim) -> Target:
    fee_yen = claim.fee_yen or 0
    if claim.kind == "dismissed":
        return Target(kind="dismissed")
    if claim.kind == "fee":
        if claim.fee_yen not in (None, -line.amount_yen):
            raise _misfit(line, 0, [say("a fee of {yen:,} yen", yen=fee_yen)])
        return Target(kind="fee", fee_yen=-line.amount_yen)
    if claim.reverses:
        return _reversal(bank, line, _line(bank, claim.reverses))
    if not (line.amount_yen + fee_yen < 0 if claim.kind in ("run", "payments") else line.amount_yen > 0):
        raise Refused(
            say(
                "Line {line} is {yen:,} yen. Runs and payments are withdrawals, each larger than its fee; "
                "returns, refunds and costs are deposits.",
                line=line.position,
                yen=line.amount_yen,
            )
        )
    open_items = _open_items(books, bank, line, claim)
    if fitting := [item for item in open_items if item.amount_yen == line.amount_yen + fee_yen]:
        nearest = min(fitting, key=lambda item: (not item.target.fact, line.days_from(item.on)))
        return nearest.target.but(fee_yen=fee_yen)
    if claim.kind == "refund" and not any(line.days_from(item.on) <= ENTERED_DAYS for item in open_items):
        return Target(kind="refund", contract_id=claim.contract_id, fee_yen=fee_yen)
    others = [say("{target}, {yen:,} yen", target=described(i.target), yen=i.amount_yen) for i in open_items]
    raise _misfit(line, fee_yen, others)


def _open_items(books: Books, bank: Bank, line: StatementLine, claim: Claim) -> list[Item]:
    if claim.run:
        return list(items.runs([run_named(books, claim.run)], bank.matches))
    id = books.contract(claim.contract_id).id if claim.contract_id else None
    if claim.paid_on:
        day, amounts_yen = Period(claim.paid_on, claim.paid_on), [-line.amount_yen - (claim.fee_yen or 0)]
        found = items.recorded_payments(books, bank.matches, day, amounts_yen if id else [])
        return [item for item in found if item.target.contract_id == id]
    found = [item for item in items.entered(books, bank.matches, id) if item.target.kind == claim.kind]
    if claim.kind == "return":
        for sent in items.transfers(books, payments.c.contract_id == id):
            if out := items.returnable(sent, line.on):
                # A return that was entered before this transfer was made is another's.
                return [out, *(item for item in found if item.on >= out.on)]
    return found


def _reversal(bank: Bank, line: StatementLine, other: StatementLine) -> Target:
    if other.amount_yen != -line.amount_yen or not line.shares_account_with(other) or other is line:
        raise Refused(
            say(
                "Lines {line} and {other} are not equal and opposite in one account: {yen:,} and {other_yen:,} yen.",
                line=line.position,
                other=other.position,
                yen=line.amount_yen,
                other_yen=other.amount_yen,
            )
        )
    if (standing := bank.matches.standing.get(other.position)) and standing.event.to.kind == "reversal":
        raise _taken(other.position, standing.event.to)
    return Target(kind="reversal", reverses=other.position)


def _misfit(line: StatementLine, fee_yen: int, others: Sequence[Message]) -> Refused:
    if not others:
        return Refused(say("The books hold nothing of that kind for line {line} to match.", line=line.position))
    return Refused(
        say(
            "Line {line} comes to {yen:,} yen, which does not fit: {others}. If the bank took a fee, name it "
            "with {fee}. If an entry is wrong, correct it first.",
            line=line.position,
            yen=line.amount_yen + fee_yen,
            others=list(others),
            fee=Setting("fee", "YEN"),
        )
    )
