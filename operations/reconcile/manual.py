"""`reconcile match`, `dismiss` and `undo`: a person says what a line is, or that it is not what it was matched to."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from domain.controls.users import Right
from domain.core.messages import Message, Refused, say
from domain.core.remedies import do
from domain.payments.matching import Item, StatementLine, Target
from formats.tables.rows import Rows
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.reconcile.automatic import listing
from operations.reconcile.claims import Claim, things_claimed
from operations.reconcile.effects import Matcher
from projections.books.bank import Bank, described_line, described_together


class Undone(NamedTuple):
    changes: int
    """None are made by a repeat."""
    messages: list[Message]


@operation("reconcile match", Right.OPERATE)
def match(
    ledger: Ledger, positions: Collection[int], claims: Sequence[Claim], *, reason: str, dry_run: bool = False
) -> Rows:
    """Some lines, together, are some things. The kind `dismissed` sets them aside. A repeat changes nothing."""
    claims = list(dict.fromkeys(claims))
    _check(positions, claims)
    command = "reconcile dismiss" if claims[0].kind == "dismissed" else "reconcile match"
    with ledger.writing(command, dry_run=dry_run) as writer:
        matcher = Matcher(writer, bank := Bank.of(writer))
        lines = sorted({_line(bank, each) for each in positions}, key=lambda line: (line.on, line.position))
        if taken := [line.position for line in lines if line.position in bank.matches.standing]:
            own = {share.event.to for line in taken for share in bank.matches.shares.get(line, ())}
            if len(taken) == len(lines) and all(any(map(claim.is_met_by, own)) for claim in claims):
                return listing(matcher, [])
            raise _taken(bank, taken[0])
        if lines[-1].on > writer.today:
            raise Refused(say("{day} has not come yet.", day=lines[-1].on))
        for some, things in _sets(matcher, lines, claims):
            matcher.match(some, things, reason=reason, again=any(claim.again for claim in claims))
        matcher.settle_runs()
        return listing(matcher, lines)


@operation("reconcile dismiss", Right.OPERATE)
def dismiss(ledger: Ledger, position: int, *, reason: str, dry_run: bool = False) -> Rows:
    return match(ledger, [position], [Claim("dismissed")], reason=reason, dry_run=dry_run)


@operation("reconcile undo", Right.OPERATE)
def undo(ledger: Ledger, position: int, *, reason: str, dry_run: bool = False) -> Undone:
    """The whole match in which a line stands, with all its lines."""
    with ledger.writing("reconcile undo", dry_run=dry_run) as writer:
        matcher = Matcher(writer, bank := Bank.of(writer))
        if _line(bank, position).position not in bank.matches.standing:
            return Undone(0, [say("Line {line} has no match to undo.", line=position)])
        shares = [entry.event for entry in bank.matches.set_of(position)]
        matcher.undo(position, reason=reason)
        target = described_together(share.to for share in shares)
        said = [say("Line {line} is no longer {target}.", line=position, target=target)]
        if others := len({share.line for share in shares}) - 1:
            said.append(say("Other lines of the same match, which wait again too: {count:,}.", count=others))
        return Undone(1, [*matcher.notes, *said])


def _check(positions: Collection[int], claims: Sequence[Claim]) -> None:
    if not (positions and claims):
        raise Refused(say("Choose at least one line, and at least one thing that it is."))
    for claim in claims:
        claim.check()
        if claim.kind in ("reversal", "dismissed") and len(claims) > 1:
            raise Refused(say("A match of the kind {kind} stands alone.", kind=claim.kind))
        if claim.reverses and len(set(positions)) > 1:
            raise Refused(say("A line is reversed by one other line."))
    if len({claim.again for claim in claims if claim.kind != "fee"}) > 1:
        raise Refused(say("A run that the bank paid again is matched by itself, or with a fee."))


def _sets(
    matcher: Matcher, lines: list[StatementLine], claims: Sequence[Claim]
) -> list[tuple[list[StatementLine], list[Item]]]:
    first, bank = claims[0], matcher.bank
    if first.reverses:
        target = _reversal(bank, lines[0], _line(bank, first.reverses))
    elif claims == [Claim("dismissed")] or claims == [Claim("fee")]:
        target = Target(kind=first.kind)
    else:
        for name in dict.fromkeys(claim.run for claim in claims if claim.run and not claim.again):
            matcher.restore(name, lines[0].on)
        return [(lines, things_claimed(matcher.writer, bank.matches, lines, claims))]
    return [([line], [Item(target, line.on, line.amount_yen)]) for line in lines]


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


def _taken(bank: Bank, position: int) -> Refused:
    return Refused(
        say(
            "Line {line} is already matched as {target}. Use {reconcile_undo} first.",
            line=position,
            target=described_line(bank.matches, position),
            reconcile_undo=do("reconcile undo", position),
        )
    )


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
        raise _taken(bank, other.position)
    return Target(kind="reversal", reverses=other.position)
