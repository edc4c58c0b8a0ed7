"""Record bank statements. Overlapping ones add each line once, and real look-alikes all count.

No line has an id, and its text differs between layouts and can be erased. So lines are counted: a statement adds
those of a day and amount that it has more of than the ledger. Balances, where given, show whether that is safe.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby
from typing import cast

from domain.controls.retention import PersonalErased
from domain.core import streams
from domain.core.days import Period
from domain.core.events import Entry, Fact
from domain.core.facts import FactBook, Verdict
from domain.core.messages import Message, say
from domain.core.remedies import CORRECT, Setting
from domain.payments.bank_lines import BankLine, StatementBalance
from formats.bank.statement import UNKNOWN, BankStatement, may_be_one_account
from formats.tables.rows import Rows
from operations.imports.intake import Intake
from store.tables import log

MAX_DAYS_AHEAD = 366
"""Catches a Western year where 令和 belongs, which reads as 18 years ahead."""

Held = Entry[BankLine]
_OR_ANOTHER_ACCOUNT = say(
    "If this is another account, name it as the constant `account` of a {column_map} file.", column_map=Setting("map")
)
_NO_TEXT = say(
    "This statement has no column of names or words (摘要), so its deposits will wait for a person to match them. If it"
    " has one, name it as `text` in a {column_map} file, and import it again.",
    column_map=Setting("map"),
)


def record(intake: Intake, statements: list[BankStatement]) -> Rows:
    """Returns what the new lines come to on each day."""
    added_yen: Counter[date] = Counter()
    claims: dict[int, str] = {}
    completed = 0
    for statement in statements:
        merge = _Merge(intake, _as_first_labelled(intake, statement), claims)
        for line in merge.record():
            added_yen[line.on] += line.amount_yen
        completed += merge.completed
        if statement.unread:
            intake.outcome.note(say("These columns were not read: {names}.", names=list(statement.unread)))
        if any(line.has_no_text_column for line in statement.lines):
            intake.outcome.note(_NO_TEXT)
    if completed:
        intake.outcome.note(say("Recorded lines that gain names or words from this file: {count:,}.", count=completed))
    return Rows(["date", "amount_yen"], sorted(added_yen.items()), say("New bank lines"), totals=["amount_yen"])


def _as_first_labelled(intake: Intake, statement: BankStatement) -> BankStatement:
    """One layout gives an account's bank and branch, and another only its number."""
    if not (label := statement.account):
        return statement
    facts = (entry.event for entry in FactBook(intake.writer.store.stream(streams.BANK)).recorded.values())
    known = {fact.account for fact in facts if isinstance(fact, BankLine | StatementBalance) and fact.account}
    fitting = sorted(each for each in known if may_be_one_account(label, each))
    if label in known or not fitting:
        return statement
    if len(fitting) > 1 and UNKNOWN in label:
        problem = say("The statement's account could be any of {accounts}.", accounts=fitting)
        intake.faults.add(
            problem, say("Name it as the constant `account` of a {column_map} file.", column_map=Setting("map"))
        )
    return statement.of_account(fitting[0])


class _Merge:
    """One account's statement, held against the recorded lines of its days."""

    def __init__(self, intake: Intake, statement: BankStatement, claims: dict[int, str]) -> None:
        self.intake, self.statement = intake, statement
        self.claims = claims
        """The account of this file that each recorded line was taken for: an unlabelled one cannot be two's."""
        self.book = FactBook()
        self.held: dict[date, list[Held]] = {}
        self.highest_nth: Counter[tuple[date, int]] = Counter()
        self.accepted: list[Fact] = []
        self.added: list[BankLine] = []
        self.completed = 0
        self.partial_days: set[date] = set()
        """The days of which the ledger has lines that the statement lacks."""

    def record(self) -> list[BankLine]:
        """Returns the lines that count from now on."""
        lines, closing = self.statement.lines, self.statement.closing
        dated: list[BankLine | StatementBalance] = [*lines, closing] if closing else [*lines]
        if not dated:
            return []
        if (last := dated[-1]).on > self.intake.writer.today + timedelta(MAX_DAYS_AHEAD):
            remedy = say("Check the year. A day of six digits must count its year in 令和.")
            self.intake.faults.add(say("{day} has not come yet.", day=last.on), remedy, row=last.row)
            return []
        self._load(Period(dated[0].on, last.on))
        for day, of_day in groupby(lines, lambda line: line.on):
            self._take_day(day, list(of_day))
        if closing:
            self._take_balance(closing)
        self.intake.writer.append([(streams.BANK, fact) for fact in self.accepted])
        return self.added

    def _load(self, days: Period) -> None:
        """Voided lines are held too, so that an old file undoes nothing."""
        account = self.statement.account
        self.book = self.intake.writer.store.fold("", [streams.BANK], FactBook, days=days, with_personal=True)[
            streams.BANK
        ]
        latest = {entry.event.key: entry for entry in self.book.recorded.values()} | self.book.current
        for entry in latest.values():
            if isinstance(line := entry.event, BankLine):
                alike = line.on, line.amount_yen
                self.highest_nth[alike] = max(self.highest_nth[alike], line.nth)
                if not account or (line.account or self.claims.get(entry.position, account)) == account:
                    self.held.setdefault(line.on, []).append(cast(Held, entry))

    def _take_day(self, day: date, lines: list[BankLine]) -> None:
        held = self.held.get(day, [])
        openings = {each.event.account: _before_yen(each.event) for each in reversed(held)}
        starts_alike = {account for account, yen in openings.items() if yen == _before_yen(lines[0])}
        # A statement may also take up a day where another left off, or leave off where another took it up.
        adjoins = any(each.event.balance_yen == _before_yen(lines[0]) for each in held) or any(
            line.balance_yen in openings.values() for line in lines
        )
        free: dict[int, list[Held]] = {}
        for each in sorted(held, key=lambda each: (self._is_void(each), each.event.account != self.statement.account)):
            free.setdefault(each.event.amount_yen, []).append(each)

        def unpaired(lines: list[BankLine], fits: Callable[[BankLine, BankLine], bool]) -> list[BankLine]:
            left = []
            for line in lines:
                alike = free.get(line.amount_yen, [])
                if (at := next((at for at, each in enumerate(alike) if fits(line, each.event)), None)) is None:
                    left.append(line)
                else:
                    self._meet(line, alike.pop(at))
            return left

        new = unpaired(lines, lambda line, known: line.balance_yen == known.balance_yen)
        # Two layouts may put one day's lines in different orders, and so give each another balance.
        new = unpaired(
            new, lambda line, known: None in (line.balance_yen, known.balance_yen) or known.account in starts_alike
        )
        for line in new:
            rivals = [] if adjoins else free.get(line.amount_yen, [])
            if rival := next((each for each in rivals if self._is_ours(each)), None):
                rivals.remove(rival)
                self._restate(line, rival)
            else:
                self._add(line)
        if lacking := [each for alike in free.values() for each in alike if not self._is_void(each)]:
            self.partial_days.add(day)
            gone = [each for each in lacking if each.event.account in starts_alike]
            if new and gone and _before_yen(lines[0]) is not None:
                self._contradict(new[0], gone[0])

    def _is_void(self, held: Held) -> bool:
        return held.position in self.book.voided_at

    def _is_ours(self, held: Held) -> bool:
        """Whether a line with another balance must still be this account's. Naming an account says that it is not."""
        return not self._is_void(held) and self.statement.account in ("", held.event.account)

    def _meet(self, line: BankLine, held: Held) -> None:
        self.claims[held.position] = self.statement.account
        if not self._is_void(held):
            self.intake.outcome.count("known", line.row)
            self._complete(line, held)
        elif self.intake.correct:
            self._correct(line, held)
            self.added.append(line)
        else:
            self.intake.outcome.count("outdated", line.row)

    def _complete(self, line: BankLine, held: Held) -> None:
        """A line gains words and never loses one. Those that a look-alike has are its own, and erased ones stay so."""
        if not _words(held.event) < (words := _words(line)) or held.position < self._last_erasure:
            return
        if all(_words(each.event) != words for each in self.held[line.on] if each.event.amount_yen == line.amount_yen):
            known = held.event.but(row=line.row, replaces=held.position, corrected_because=None)
            self.accepted.append(
                known.but(sender=line.sender, text=line.text, has_no_text_column=line.has_no_text_column)
            )
            self.completed += 1

    @cached_property
    def _last_erasure(self) -> int:
        erasures = self.intake.writer.store.entries(log.c.type == PersonalErased.stored_as)
        return max((entry.position for entry in erasures), default=0)

    def _add(self, line: BankLine) -> None:
        self.highest_nth[line.on, line.amount_yen] += 1
        self.accepted.append(line.but(nth=self.highest_nth[line.on, line.amount_yen]))
        self.added.append(line)
        self.intake.outcome.count("recorded", line.row)

    def _correct(self, line: BankLine, held: Held) -> None:
        same = line.but(account=held.event.account, nth=held.event.nth)
        same = same.but(has_no_text_column=line.has_no_text_column and not _words(held.event))
        self.accepted.append(self.book.successor(same, corrected_because=self.intake.correct))
        self.intake.outcome.count("corrected", line.row)

    def _restate(self, line: BankLine, held: Held) -> None:
        if self.intake.correct:
            self._correct(line, held)
        elif line.balance_yen in self._former_balances_yen(held.event):
            self.intake.outcome.count("outdated", line.row)
        else:
            self._refuse_balance(line, held)

    def _former_balances_yen(self, line: BankLine) -> Iterator[int | None]:
        while line.replaces:
            line = cast(BankLine, self.book.recorded[line.replaces].event)
            yield line.balance_yen

    def _contradict(self, line: BankLine, held: Held) -> None:
        problem = say(
            "The statement has {new:,} yen on {day}, and lacks the {old:,} yen recorded at position {position}.",
            new=line.amount_yen,
            day=line.on,
            old=held.event.amount_yen,
            position=held.position,
        )
        self._fault(problem, say("If that line is wrong, void it first."), line)

    def _take_balance(self, closing: StatementBalance) -> None:
        """A day's balance moves on when a later statement holds more of that day."""
        verdict, correct = self.book.judge(closing), self.intake.correct
        if self.statement.lines and not self.added and self.book.judge(closing.but(account="")) is Verdict.SAME:
            return  # All of it is recorded, from a file that named no account.
        has_more = any(line.on == closing.on for line in self.added)
        has_less = closing.on in self.partial_days or (
            closing.on in self.held and all(line.on != closing.on for line in self.statement.lines)
        )
        is_overtaken = any(_before_yen(each.event) == closing.balance_yen for each in self.held.get(closing.on, []))
        if verdict is Verdict.SAME or (has_less and (is_overtaken or not has_more)):
            return
        if verdict is Verdict.NEW or has_more or correct:
            self.accepted.append(self.book.successor(closing, corrected_because=correct))
        elif verdict is Verdict.DIFFERENT:
            self._refuse_balance(closing, self.book.current[closing.key])

    def _refuse_balance(self, offered: BankLine | StatementBalance, held: Held) -> None:
        problem = say(
            "The balance on {day} is {new:,} yen here, but {old:,} yen at position {position}.",
            day=offered.on,
            new=offered.balance_yen,
            old=held.event.balance_yen,
            position=held.position,
        )
        self._fault(problem, say("If the new value is right, do it again with {correct}.", correct=CORRECT), offered)

    def _fault(self, problem: Message, remedy: Message, fact: Fact) -> None:
        if not self.statement.account:
            remedy = say("{first} {second}", first=remedy, second=_OR_ANOTHER_ACCOUNT)
        self.intake.faults.add(problem, remedy, row=fact.row)


def _words(line: BankLine) -> set[str]:
    return {*(line.text or "").split(), *(line.sender or "").split()}


def _before_yen(line: BankLine) -> int | None:
    return None if line.balance_yen is None else line.balance_yen - line.amount_yen
