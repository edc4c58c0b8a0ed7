"""What a bank line can be, and how good the evidence is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from domain.payments import bank_words
from domain.payments.matching import DEBIT_DAYS, ENTERED_DAYS, RETURN_DAYS, Item, StatementLine, Target, total_yen
from domain.payments.runs import Run

USUAL_FEES_YEN = (145, 154, *range(55, 1_101, 55))
"""The usual prices, tax included, that a bank adds to one transfer or keeps out of its return."""
MAX_FEE_PER_PAYEE_YEN = 880
MAX_OTHER_FEE_YEN = 11_000
FEE_DAYS = 62
"""A bank may charge a run's fee at the end of the next month."""
MAX_COMBINED = 10
"""Up to this many things are tried in every combination."""
MAX_ALIKE = 5
"""Of the payees or the combinations that fit a line equally well, this many are offered."""


class Rank(NamedTuple):
    """The evidence for a candidate, the weightiest first."""

    named: bool = False
    named_and_entered: bool = False
    exact: bool = True
    alone: bool = True
    entered: bool = False
    same_day: bool = False


@dataclass(frozen=True)
class Candidate:
    target: Target
    is_sure: bool
    """Whether it is enough, if nothing rivals it."""
    rank: Rank = field(default_factory=Rank)
    owed_yen: int | None = None
    others: tuple[Item, ...] = ()
    """What else the line covers."""

    @property
    def targets(self) -> list[Target]:
        return [self.target, *(item.target for item in self.others)]

    def is_part_of_a_debt(self, line: StatementLine) -> bool:
        return self.owed_yen not in (None, line.amount_yen)

    def things(self, line: StatementLine) -> list[Item]:
        return [Item(self.target, line.on, line.amount_yen - total_yen(self.others)), *self.others]


def unsure(found: Iterable[Candidate]) -> list[Candidate]:
    return [replace(each, is_sure=False) for each in found]


def groups(items: Sequence[Item]) -> Iterator[tuple[Item, ...]]:
    """Every combination of a few things. Of more: each alone, each day's, and all up to each day."""
    if len(items) <= MAX_COMBINED:
        yield from (some for size in range(len(items), 0, -1) for some in combinations(items, size))
        return
    days = sorted({item.on for item in items}, reverse=True)
    found = [tuple(item for item in items if first <= item.on <= day) for day in days for first in (days[-1], day)]
    yield from dict.fromkeys([*found, *((item,) for item in items)])


def joined(files: Sequence[Item]) -> Item:
    """Some files of one run, as one debit."""
    target = files[0].target.but(files=tuple(name for file in files for name in file.target.files))
    return Item(target, files[0].on, total_yen(files), payees=sum(file.payees for file in files))


@dataclass(frozen=True)
class OpenRun:
    """What the bank has not debited of a run."""

    run: Run
    files: list[Item]
    """Those of which no payee is debited."""
    payees: list[Item]
    returns: Mapping[Target, Item]
    """By payee, the returns that are entered and have no line: the bank may have struck those payees out."""

    def struck_from(self, files: Iterable[str]) -> Iterator[tuple[Item, ...]]:
        names = set(files)
        return groups([item for payee, item in self.returns.items() if payee.files[0] in names])

    @cached_property
    def totals(self) -> list[tuple[Item, dict[int, list[tuple[Item, ...]]]]]:
        """Each file and all together, with the returns that can be missing from it, by their yen."""
        names = {payee.target.files: payee.names for payee in self.payees}
        files = [replace(file, names=names[file.target.files]) if file.payees == 1 else file for file in self.files]
        found = []
        for item in [*files, *([joined(files)] if len(files) > 1 else [])]:
            struck = defaultdict(list)
            for returns in self.struck_from(item.target.files):
                struck[total_yen(returns)].append(returns)
            found.append((item, dict(struck)))
        return found


def reversals(line: StatementLine, opposites: Iterable[StatementLine], *, buyer: str = "") -> list[Candidate]:
    """For a line that says that it undoes another, among the lines of the opposite amount."""
    return [
        Candidate(
            Target(kind="reversal", reverses=other.position),
            is_sure=other.on <= line.on
            and (line.is_correction or bank_words.repeats(line.text, other.text, buyer=buyer)),
            rank=Rank(exact=(other.on, other.position) < (line.on, line.position)),
        )
        for other in opposites
        if line.shares_account_with(other) and not other.says_reversal and line.days_from(other.on) <= RETURN_DAYS
    ]


def withdrawals(
    lines: Sequence[StatementLine],
    runs: Sequence[OpenRun],
    recorded: Mapping[int, Sequence[Item]],
    *,
    recent_payees: Mapping[date, int],
    buyer: str = "",
) -> dict[StatementLine, list[Candidate]]:
    """Runs in whole or in part, payments that were `recorded` (by their yen), and the bank's fee."""
    found: dict[StatementLine, list[Candidate]] = {line: [] for line in lines}
    for run in runs:
        near = [line for line in lines if line.days_from(run.run.paid_on) <= DEBIT_DAYS]
        for line, own in _debits(near, run, buyer).items():
            found[line] += own
    reversed_runs = {each.run.name for each in runs if each.run.reversed_files}
    for line, own in found.items():
        for item in recorded.get(line.amount_yen, ()):
            if line.days_from(item.on) <= DEBIT_DAYS:
                own.append(Candidate(item.target, True, _rank_of_debit(line, item)))
        found[line] = own = _beside_reversed(line, own, reversed_runs)
        if line.says_fee:
            most_yen = MAX_OTHER_FEE_YEN + recent_payees[line.on] * MAX_FEE_PER_PAYEE_YEN
            is_sure = line.is_a_fee and -line.amount_yen <= most_yen and all(each.rank.exact for each in own)
            own.append(Candidate(Target(kind="fee", fee_yen=-line.amount_yen), is_sure))
    return found


def _rank_of_debit(line: StatementLine, item: Item) -> Rank:
    return Rank(named=item.is_named_by(line) and not line.is_a_fee, same_day=item.on == line.on and not line.says_fee)


def _debits(lines: Sequence[StatementLine], run: OpenRun, buyer: str) -> dict[StatementLine, list[Candidate]]:
    """A file is debited as a total or payee by payee, so a line that is its total puts its payees' lines in doubt."""
    whole = {file.target.files for file in run.files if file.payees == 1}
    payees = [payee for payee in run.payees if payee.target.files not in whole]
    found = payee_debits(lines, replace(run, payees=payees), buyer=buyer)
    totals = {line: list(_total_debits(line, run)) for line in lines if not any(c.is_sure for c in found[line])}
    counts = Counter(line.amount_yen for line in lines)
    for line, own in totals.items():
        is_anothers = bank_words.is_to_one_name(line.text, buyer=buyer)
        for n, each in enumerate(own):
            # A payee who seems to have a line of their own was not struck out.
            has_a_line = any(counts[-e.amount_yen] > (-e.amount_yen == line.amount_yen) for e in each.others)
            if has_a_line or (is_anothers and not each.rank.named):
                own[n] = replace(each, is_sure=False)
    taken = {name for own in totals.values() for each in own if each.is_sure for name in each.target.files}
    for line, own in found.items():
        own[:] = [replace(each, is_sure=False) if each.target.files[0] in taken else each for each in own]
        own += totals.get(line, ())
    return found


def _total_debits(line: StatementLine, run: OpenRun) -> Iterator[Candidate]:
    for item, struck in run.totals:
        rank, excess_yen = _rank_of_debit(line, item), item.amount_yen - line.amount_yen
        most_fee_yen = item.payees * MAX_FEE_PER_PAYEE_YEN
        if not excess_yen:
            yield Candidate(item.target, True, rank)
        elif 0 < excess_yen <= most_fee_yen:
            is_more_than_a_fee = line.says_fee and -line.amount_yen > MAX_OTHER_FEE_YEN + most_fee_yen
            is_sure = line.includes_fee or is_more_than_a_fee or (rank.named and excess_yen in USUAL_FEES_YEN)
            yield Candidate(item.target.but(fee_yen=excess_yen), is_sure, rank._replace(exact=False, same_day=False))
        elif run.run.reversed_files and any(payee.amount_yen == excess_yen for payee in run.payees):
            # No return can be entered against a reversed run, so nothing says that this payee was struck out.
            yield Candidate(item.target, False, rank._replace(exact=False, alone=False))
        for returns in struck.get(-excess_yen, ())[:MAX_ALIKE]:
            is_sure = not line.says_fee and all(line.days_from(each.on) <= ENTERED_DAYS for each in returns)
            yield Candidate(item.target, is_sure, rank._replace(entered=True, alone=False), others=returns)


def payee_debits(
    lines: Sequence[StatementLine], run: OpenRun, *, buyer: str = ""
) -> dict[StatementLine, list[Candidate]]:
    """A line is a payee's if it bears the name, or if it has none and the lines account for the whole file."""
    found: dict[StatementLine, list[Candidate]] = {line: [] for line in lines}
    by_name, claimed = defaultdict(list), set[Target]()
    for payee in run.payees:
        for name in payee.names:
            by_name[payee.amount_yen, name].append(payee)
    named, nameless = defaultdict(list), defaultdict(list)
    for line in (line for line in lines if not line.is_a_fee):
        names = sorted(line.names, key=lambda name: (-len(name), name))
        keys = ((line.amount_yen + fee_yen, name) for fee_yen in (0, *USUAL_FEES_YEN) for name in names)
        if key := next((key for key in keys if key in by_name), None):
            named[key].append(line)
        elif bank_words.is_nameless(line.text, buyer=buyer):
            nameless[line.amount_yen].append(line)

    def offer(line: StatementLine, payees: Sequence[Item], *, is_sure: bool) -> None:
        for payee in payees[:MAX_ALIKE]:
            fee_yen = payee.amount_yen - line.amount_yen
            rank = _rank_of_debit(line, payee)._replace(exact=not fee_yen)
            found[line].append(Candidate(payee.target.but(fee_yen=fee_yen), is_sure, rank))

    def pair_off(own: Sequence[StatementLine], payees: list[Item]) -> list[tuple[StatementLine, Item]]:
        """Lines that cannot be told apart, with as many payees."""
        for some in (payees, [payee for payee in payees if payee.target not in run.returns]):
            if len(some) == len(own):
                claimed.update(payee.target for payee in some)
                return list(zip(own, some, strict=True))
        for line in own:
            offer(line, payees, is_sure=False)
        return []

    for key, own in named.items():
        for line, payee in pair_off(own, by_name[key]):
            offer(line, [payee], is_sure=True)
    by_amount = defaultdict(list)
    for payee in run.payees:
        if payee.target not in claimed:
            by_amount[payee.amount_yen].append(payee)
    pairs = [pair for yen, own in nameless.items() for pair in pair_off(own, by_amount[yen])]
    lacking = {p.target.files for p in run.payees if p.target not in claimed and p.target not in run.returns}
    for line, payee in pairs:
        offer(line, [payee], is_sure=payee.target.files not in lacking)
    if run.run.reversed_files:  # Too little to match on, but enough to stop the run that replaces it.
        for line in (line for own in nameless.values() for line in own if not found[line]):
            offer(line, [p for fee_yen in USUAL_FEES_YEN for p in by_amount[line.amount_yen + fee_yen]], is_sure=False)
    return found


def _beside_reversed(line: StatementLine, found: list[Candidate], reversed_runs: set[str]) -> list[Candidate]:
    """A line that fits a reversed run goes to nothing else, unless it is of that other's day alone."""
    theirs = [each for each in found if each.target.run in reversed_runs and fits(line, each)]
    others = [each for each in found if each.target.run not in reversed_runs]
    rivals = [each for each in others if fits(line, each)]
    if not (theirs and rivals):
        return found if len({each.target.run for each in theirs}) < 2 else unsure(found)
    own_days, rival_days = ({each.target.paid_on for each in some} for some in (theirs, rivals))
    if line.on in rival_days - own_days:
        return others
    if line.on in own_days - rival_days and len({each.target.run for each in theirs}) == 1:
        return theirs + unsure(others)
    return unsure(found)


def fits(line: StatementLine, debit: Candidate) -> bool:
    """Whether a line is likely enough to be some debit that no one may act as if it were not."""
    if line.is_a_fee:
        return debit.is_sure and not debit.rank.exact
    return debit.is_sure or debit.rank.exact or debit.rank.named or bank_words.is_nameless(line.text)


def days_of_unbooked_debits(found: Mapping[StatementLine, Sequence[Candidate]], reversed_runs: set[str]) -> set[date]:
    """On which the bank seems to have paid what the books lack: a reversed run, or a file for a second time."""
    alike, days = Counter((line.on, line.amount_yen, line.text) for line in found), set()
    for line, own in found.items():
        runs = [each.target.run for each in own if each.target.run and fits(line, each)]
        if reversed_runs.intersection(runs) or 0 < len(runs) < min(
            alike[line.on, line.amount_yen, line.text], MAX_ALIKE
        ):
            days.add(line.on)
    return days


def deposits(line: StatementLine, items: Sequence[Item], *, buyer: str = "") -> list[Candidate]:
    """Returned transfers, refunds and paid costs: those that someone has entered, and those that no one has."""
    says_return = bank_words.is_nameless(line.text, buyer=buyer) and _says_return(line, [buyer])
    found = []
    for item in items:
        if item.target.kind == "refund" and not item.target.fact:
            candidate = _new_refund(line, item, items)
        else:
            candidate = _sum_or_return(line, item, items, is_nameless_return=says_return)
        if candidate:
            found.append(candidate)
    if any(each.target.fee_yen and each.rank.named for each in found):
        # A part of a debt can be any amount, so it is no better a fit than the household's transfer less a fee.
        found = [replace(each, is_sure=False) if each.is_part_of_a_debt(line) else each for each in found]
    several = list(_several_entries(line, items, is_nameless_return=says_return))
    exact = [each for each in found if each.is_sure and each.rank.exact]
    if any(each.is_sure for each in several) and exact and not any(each.rank.entered for each in exact):
        return unsure(found + several)
    return found + several


def some_add_up(amounts_yen: Iterable[int], yen: int) -> bool:
    sums = 1  # Bit n is set once some of the amounts come to n.
    for amount_yen in amounts_yen:
        sums = (sums | sums << amount_yen) & ((2 << yen) - 1)
        if sums >> yen:
            return True
    return False


def _says_return(line: StatementLine, names: Iterable[str]) -> bool:
    return bank_words.says(bank_words.RETURN, line.text, besides=names)


def _is_in_time(line: StatementLine, item: Item) -> bool:
    if (item.target.paid_on or line.on) > line.on:
        return False
    return line.days_from(item.on) <= (ENTERED_DAYS if item.target.fact else RETURN_DAYS)


def _is_vouched_for(line: StatementLine, item: Item, *, is_nameless_return: bool) -> bool:
    """By its household's name, or by the bank's word for a return and no other name."""
    if item.target.kind == "return":
        return is_nameless_return or item.is_named_by(line)
    return item.is_named_by(line) and not _says_return(line, item.names)


def _sum_or_return(
    line: StatementLine, item: Item, items: Sequence[Item], *, is_nameless_return: bool
) -> Candidate | None:
    fee_yen, entered = item.amount_yen - line.amount_yen, item.target.fact is not None
    if (fee_yen and not (item.target.kind == "return" and fee_yen in USUAL_FEES_YEN)) or not _is_in_time(line, item):
        return None
    named, is_sure = item.is_named_by(line), _is_vouched_for(line, item, is_nameless_return=is_nameless_return)
    if fee_yen and not _says_return(line, item.names):
        if not named:
            return None
        # From a household that owes, any amount may be a refund.
        is_sure = not any(e.target.kind != "return" and e.target.contract_id == item.target.contract_id for e in items)
    elif not (entered or _says_return(line, item.names)):
        # A household that owes less may still send back the whole transfer.
        own = (e for e in items if e.target.kind == "refund" and e.target.contract_id == item.target.contract_id)
        is_sure = is_sure and not any(not e.target.fact and e.amount_yen < line.amount_yen for e in own)
    rank = Rank(named, named and entered, not fee_yen, entered=entered, same_day=entered and item.on == line.on)
    return Candidate(item.target.but(fee_yen=fee_yen), is_sure, rank)


def _several_entries(line: StatementLine, items: Sequence[Item], *, is_nameless_return: bool) -> Iterator[Candidate]:
    """One deposit for several things that someone has entered. It is sure only if it vouches for each."""
    entered = [item for item in items if item.target.fact and item.amount_yen < line.amount_yen]
    near = [item for item in entered if _is_in_time(line, item)]
    vouched = [item for item in near if _is_vouched_for(line, item, is_nameless_return=is_nameless_return)]
    for pool in (vouched, near):
        if fitting := [some for some in groups(pool) if total_yen(some) == line.amount_yen][:MAX_ALIKE]:
            for first, *others in fitting:
                named = pool is vouched and first.is_named_by(line)
                same_day = all(item.on == line.on for item in (first, *others))
                rank = Rank(named, named, alone=False, entered=True, same_day=same_day)
                yield Candidate(first.target, pool is vouched, rank, others=tuple(others))
            return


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
    is_sure = line.amount_yen <= debt.amount_yen and not (_says_return(line, debt.names) or may_be_entered)
    return Candidate(debt.target, is_sure, Rank(named=True), debt.amount_yen)
