"""Which bank line is which movement of the books (消込). What is unsure is never matched: it waits for a person."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal, NamedTuple

from domain.core.events import Entry, Posted, Value
from domain.payments import bank_words

DEBIT_DAYS = 7
"""How far from its day of payment a bank may debit a run."""
RETURN_DAYS = 31
"""How long after a transfer its return is looked for, and after a line its reversal."""
ENTERED_DAYS = 14
"""How far from its bank line someone may have dated a return or a refund."""
RETURN_FEES_YEN = (145, 154, *range(55, 1_101, 55))
"""The usual prices, tax included, that a bank keeps out of a returned transfer."""
MAX_FEE_PER_PAYEE_YEN = 880
MAX_OTHER_FEE_YEN = 11_000
FEE_DAYS = 62
"""A bank may charge a run's fee at the end of the next month."""

Kind = Literal["run", "payments", "return", "refund", "cost", "fee", "reversal", "dismissed"]


class Target(Value):
    """What a bank line is."""

    kind: Kind
    run: str | None = None
    files: tuple[str, ...] = ()
    paid_on: date | None = None
    """The day of the run, of the recorded payments, or of the transfer that came back."""
    contract_id: str | None = None
    payment: int | None = None
    """The contract's payment, by its number."""
    fact: int | None = None
    """The position of the return, the refund or the paid cost."""
    reverses: int | None = None
    """The position of the line that this one undoes."""
    fee_yen: int = 0
    """The part that is the bank's fee, tax included. The rest is the line's yen plus this."""

    def clashes_with(self, other: "Target") -> bool:
        """Whether two lines cannot both be true."""
        if self.kind != other.kind or self.kind == "fee":
            return False
        if self.kind == "run":
            return self.run == other.run and not set(self.files).isdisjoint(other.files)
        if self.kind == "payments" and not (self.contract_id and other.contract_id):
            return self.paid_on == other.paid_on
        if self.kind == "refund" and not self.fact:
            return False
        return self.but(fee_yen=other.fee_yen) == other


class MatchStep(Posted):
    personal = frozenset({"reason"})

    line: int
    """The position at which the bank line was first recorded."""
    reason: str | None = None


class LineMatched(MatchStep, stored_as="line_matched"):
    amount_yen: int
    to: Target
    recorded: bool = False
    """Whether the match recorded its fact, or only attached to one that someone had entered."""
    by_person: bool = False


class MatchUndone(MatchStep, stored_as="match_undone"):
    reversed_by: int | None = None
    """The bank line that undid it. Without one, a person did."""


@dataclass
class Matches:
    """The fold of the matches."""

    standing: dict[int, Entry[LineMatched]] = field(default_factory=dict)
    """By line. A reversal stands under both its lines."""
    undone: dict[int, list[Target]] = field(default_factory=dict)
    """What a person has said that each line is not."""

    @staticmethod
    def fold(entries: Iterable[Entry[Any]]) -> "Matches":
        matches = Matches()
        for entry in entries:
            matches.add(entry)
        return matches

    def add(self, entry: Entry[Any]) -> None:
        step = entry.event
        if isinstance(step, LineMatched):
            self.standing[step.line] = self.standing[step.to.reverses or step.line] = entry
        elif match := self.standing.pop(step.line, None):
            self.standing.pop(match.event.to.reverses or step.line, None)
            if not step.reversed_by:
                self.undone.setdefault(step.line, []).append(match.event.to)

    def of(self, *kinds: Kind) -> list[Entry[LineMatched]]:
        """Each match once: those of some kinds, or all."""
        each = (entry for line, entry in self.standing.items() if line == entry.event.line)
        return [entry for entry in each if not kinds or entry.event.to.kind in kinds]

    def debited_files(self, run: str) -> set[str]:
        return {name for entry in self.of("run") if entry.event.to.run == run for name in entry.event.to.files}


@dataclass(frozen=True)
class StatementLine:
    """A bank line as it now stands."""

    position: int
    on: date
    amount_yen: int
    account: str = ""
    text: str = ""
    is_correction: bool = False
    balance_yen: int | None = None

    @cached_property
    def says_reversal(self) -> bool:
        return self.is_correction or bool(bank_words.REVERSAL.search(bank_words.folded(self.text)))

    @cached_property
    def says_fee(self) -> bool:
        return bool(bank_words.FEE.search(bank_words.folded(self.text)))

    @cached_property
    def says_return(self) -> bool:
        return bool(bank_words.RETURN.search(bank_words.folded(self.text)))

    def shares_account_with(self, other: "StatementLine") -> bool:
        """A line with no label may be any account's."""
        return len({self.account, other.account} - {""}) < 2

    def days_from(self, day: date) -> int:
        return abs((self.on - day).days)


@dataclass(frozen=True)
class Item:
    """Something in the books that has no bank line yet."""

    target: Target
    on: date
    amount_yen: int
    """As the bank would show it. For a refund that no one has entered, all that is owed."""
    names: tuple[str, ...] = ()
    payees: int = 1

    def is_named_by(self, line: StatementLine) -> bool:
        return any(bank_words.bears_name(line.text, name) for name in self.names)


class Rank(NamedTuple):
    """The evidence for a candidate, the weightiest first."""

    named: bool = False
    named_and_entered: bool = False
    exact: bool = True
    entered: bool = False
    same_day: bool = False


@dataclass(frozen=True)
class Candidate:
    target: Target
    is_sure: bool
    """Whether it is enough, if nothing rivals it."""
    rank: Rank = field(default_factory=Rank)
    owed_yen: int | None = None


def reversals(line: StatementLine, opposites: Iterable[StatementLine]) -> list[Candidate]:
    """For a line that says that it undoes another, among the lines of the opposite amount."""
    return [
        Candidate(
            Target(kind="reversal", reverses=other.position),
            is_sure=(other.on, other.position) < (line.on, line.position) or other.on == line.on,
            rank=Rank(exact=(other.on, other.position) < (line.on, line.position)),
        )
        for other in opposites
        if line.shares_account_with(other) and not other.says_reversal and line.days_from(other.on) <= RETURN_DAYS
    ]


def withdrawals(line: StatementLine, items: Iterable[Item], *, recent_payees: int) -> list[Candidate]:
    """Runs, their files, recorded payments, and the bank's fee."""
    found, may_hold_a_run = [], False
    for item in items:
        if line.days_from(item.on) > DEBIT_DAYS:
            continue
        excess_yen = item.amount_yen - line.amount_yen
        if excess_yen == 0:
            rank = Rank(named=item.is_named_by(line), same_day=item.on == line.on and not line.says_fee)
            found.append(Candidate(item.target, is_sure=True, rank=rank))
        elif item.target.kind == "run" and 0 < excess_yen <= item.payees * MAX_FEE_PER_PAYEE_YEN:
            may_hold_a_run = True
            found.append(Candidate(item.target.but(fee_yen=excess_yen), is_sure=False))
    if line.says_fee:
        is_plausible = -line.amount_yen <= MAX_OTHER_FEE_YEN + recent_payees * MAX_FEE_PER_PAYEE_YEN
        found.append(Candidate(Target(kind="fee", fee_yen=-line.amount_yen), is_plausible and not may_hold_a_run))
    return found


def deposits(line: StatementLine, items: Sequence[Item], *, buyer: str = "") -> list[Candidate]:
    """Returned transfers, refunds and paid costs: those that someone has entered, and those that no one has."""
    is_nameless = bank_words.is_nameless(line.text, buyer=buyer)
    found = []
    for item in items:
        if item.target.kind == "refund" and not item.target.fact:
            candidate = _new_refund(line, item, items)
        else:
            candidate = _sum_or_return(line, item, is_nameless=is_nameless)
        if candidate:
            found.append(candidate)
    return found


def _sum_or_return(line: StatementLine, item: Item, *, is_nameless: bool) -> Candidate | None:
    fee_yen, entered = item.amount_yen - line.amount_yen, item.target.fact is not None
    is_return = item.target.kind == "return"
    if fee_yen and not (is_return and fee_yen in RETURN_FEES_YEN):
        return None
    is_in_time = line.days_from(item.on) <= ENTERED_DAYS if entered else 0 <= (line.on - item.on).days <= RETURN_DAYS
    if not is_in_time or (item.target.paid_on or line.on) > line.on:
        return None
    named, same_day = item.is_named_by(line), entered and item.on == line.on
    if fee_yen and not (named or line.says_return):
        return None
    is_sure = (named or is_nameless or same_day) and (is_return or not line.says_return)
    return Candidate(
        item.target.but(fee_yen=fee_yen), is_sure, Rank(named, named and entered, not fee_yen, entered, same_day)
    )


def _new_refund(line: StatementLine, debt: Item, items: Sequence[Item]) -> Candidate | None:
    if not debt.is_named_by(line):
        return Candidate(debt.target, is_sure=False) if debt.amount_yen == line.amount_yen else None
    # Someone may have entered this very money under another day or amount.
    may_be_entered = any(
        item.target.fact
        and item.target.kind != "return"
        and item.target.contract_id == debt.target.contract_id
        and (item.amount_yen == line.amount_yen or line.days_from(item.on) <= ENTERED_DAYS)
        for item in items
    )
    is_sure = line.amount_yen <= debt.amount_yen and not (line.says_return or may_be_entered)
    return Candidate(debt.target, is_sure, Rank(named=True), debt.amount_yen)


def choose(
    candidates: Mapping[StatementLine, Sequence[Candidate]], matches: Matches, *, held: Collection[int]
) -> Iterator[tuple[StatementLine, Target]]:
    """The lines that have one best candidate, which no other line claims as well. Those `held` back are still rivals.

    Reversals go first and alone, since they change what the other lines can be.
    """
    best = {
        line: _best(_not_undone(found, matches.undone.get(line.position, ()))) for line, found in candidates.items()
    }
    held = {*held, *matches.undone}
    undoing = {line: found for line, found in best.items() if line.says_reversal}
    if chosen := list(_unrivalled(undoing, held)):
        yield from chosen
        return
    doubted = {each.target.reverses for found in undoing.values() for each in found}
    rest = {line: found for line, found in best.items() if not line.says_reversal and line.position not in doubted}
    yield from _unrivalled(rest, held)


def _not_undone(found: Sequence[Candidate], undone: Sequence[Target]) -> list[Candidate]:
    """A line whose match was undone is no rival for the same thing."""
    return [replace(each, is_sure=False) if any(map(each.target.clashes_with, undone)) else each for each in found]


def _best(found: Sequence[Candidate]) -> list[Candidate]:
    """A name that fits, however unsure its candidate, outweighs a guess without one."""
    is_named = any(each.rank.named for each in found)
    sure = [each for each in found if each.is_sure and each.rank.named == is_named]
    top = max((each.rank for each in sure), default=None)
    return [each for each in sure if each.rank == top]


def _unrivalled(
    best: Mapping[StatementLine, list[Candidate]], held: Collection[int]
) -> Iterator[tuple[StatementLine, Target]]:
    claims: dict[object, list[tuple[StatementLine, Candidate]]] = {}
    for line, found in best.items():
        for each in found:
            claims.setdefault(_subject(each.target), []).append((line, each))
    for line, found in best.items():
        if not found or line.position in held:
            continue
        near = [(own, *claim) for own in found for claim in claims[_subject(own.target)]]
        rivals = {
            other for own, other, theirs in near if theirs.rank >= own.rank and own.target.clashes_with(theirs.target)
        }
        alike = sorted(rivals | {line}, key=lambda each: each.position)
        # Lines that cannot be told apart, with as many candidates: each candidate has its line, whichever it is.
        if len(alike) != len(found) or any(
            best[other] != found or (other.on, other.text) != (line.on, line.text) for other in alike
        ):
            continue
        own = found[alike.index(line)]
        if own.owed_yen is None or own.owed_yen >= sum(o.amount_yen for _, o, c in near if c.target == own.target):
            yield line, own.target


def _subject(target: Target) -> object:
    """Targets that can clash have the same one."""
    whose = None if target.kind == "payments" else target.contract_id
    return target.kind, target.paid_on, whose, target.reverses, target.kind == "fee" and target.fee_yen
