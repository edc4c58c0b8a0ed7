"""Record offered facts by their keys. No recorded value changes without a reason."""

from collections.abc import Hashable, Iterable, Iterator, Mapping

from domain.contracts import lifecycle
from domain.core import streams
from domain.core.events import Event, Fact, Value
from domain.core.facts import FactBook, Verdict, statement
from domain.core.messages import Message, say
from domain.core.models import Model
from domain.core.remedies import CORRECT
from operations.imports import lookalikes
from operations.imports.accounts import half_an_account
from operations.imports.columns import column_of, shown
from operations.imports.intake import Intake, RowOutcome

_PRECEDENCE: list[RowOutcome] = ["corrected", "recorded", "outdated", "known"]
_ITS_OWN_NUMBER = say("If this is another household, give it a number that is not in use.")


def record(
    intake: Intake, kind: str, books: Mapping[str, FactBook], offers: Mapping[str, Iterable[Fact]]
) -> dict[str, FactBook]:
    """Append what is new or corrected, and add it to the books. Returns the books that changed."""
    accepted: list[tuple[str, Event]] = []
    row_outcomes: dict[int | None, RowOutcome] = {}
    erased = _erased(intake, books) if kind == streams.CONTRACT else set()
    waiting = lookalikes.WaitingSums(intake, books)
    for id, offered in offers.items():
        facts = list(_once_each(intake, offered))
        if kind == streams.CONTRACT and lookalikes.refuses_another_household(intake, id, books[id], facts):
            continue
        for fact in facts:
            if (id, fact.key) not in erased:
                row_outcome = _outcome_of(intake, id, books[id], fact)
            elif fact.is_counted:
                row_outcome = _outcome_of(intake, id, books[id], fact.but(reason=None))
            else:
                row_outcome = _left_erased(intake, id)
            if row_outcome == "recorded" and waiting.refuses(id, fact):
                continue
            if row_outcome in ("recorded", "corrected"):
                because = intake.correct if row_outcome == "corrected" else None
                accepted.append((kind + id, books[id].successor(fact, corrected_because=because)))
            if row_outcome:
                row_outcomes[fact.row] = min(
                    row_outcome, row_outcomes.get(fact.row, row_outcome), key=_PRECEDENCE.index
                )
    for row, row_outcome in row_outcomes.items():
        intake.outcome.count(row_outcome, row)
    changed = {}
    for entry in intake.writer.append(accepted):
        id = entry.stream.removeprefix(kind)
        changed[id] = books[id]
        books[id].add(entry)
    return changed


def _erased(intake: Intake, books: Mapping[str, FactBook]) -> set[tuple[str, Hashable]]:
    """Each contract and key whose holder, or sum's reason, was erased. No old file may bring a holder back."""
    erased_at = {streams.id_of(entry.stream): entry.position for entry in intake.writer.store.erasures(books)}
    return {
        (id, entry.event.key)
        for id, at in erased_at.items()
        for position, entry in books[id].recorded.items()
        if position < at and (isinstance(entry.event, lifecycle.HolderChanged) or entry.event.is_counted)
    }


def _left_erased(intake: Intake, id: str) -> RowOutcome:
    intake.outcome.note(say("The holder of {id} was erased, and was not recorded again.", id=id))
    return "known"


def _once_each(intake: Intake, facts: Iterable[Fact]) -> Iterator[Fact]:
    firsts: dict[Hashable, Fact] = {}
    for fact in facts:
        first = firsts.setdefault(fact.key, fact)
        if first is fact:
            yield fact
        elif isinstance(fact, lifecycle.Sum):
            problem = say("Row {row} is a sum of the same kind, for the same contract and day.", row=first.row)
            intake.fault(problem, say("Give each its own reference, or remove one."), fact, "reference")
        elif statement(fact) != statement(first):
            name, differences = _differences(intake, first, fact)
            problem = say(
                "Row {row} gives another value for the same thing: {differences}.",
                row=first.row,
                differences=differences,
            )
            remedy = say("Remove the wrong row.")
            if isinstance(fact, lifecycle.Applied):
                remedy = say("{first} {then}", first=_ITS_OWN_NUMBER, then=say("Otherwise remove the wrong row."))
            elif isinstance(fact, lookalikes.TOLD_BY_REFERENCE):
                remedy = say("Give each its own reference, or remove one.")
            intake.fault(problem, remedy, fact, name)


def _outcome_of(intake: Intake, id: str, book: FactBook, fact: Fact) -> RowOutcome | None:
    verdict = book.judge(fact)
    if verdict is Verdict.SAME:
        if isinstance(fact, lifecycle.Sum) and fact.is_counted and not fact.reference:
            once = say("A sum that is the same as a recorded one counts once.")
            intake.outcome.note(say("{first} {then}", first=once, then=lookalikes.if_another(fact)))
        return "known"
    if verdict is Verdict.NEW:
        return "recorded"
    if intake.correct:
        lookalikes.warn_of_replacing(intake, id, book.current.get(fact.key), fact)
        return None if _mixes_accounts(intake, book, fact) else "corrected"
    if verdict is Verdict.FORMER:
        return "outdated"
    held = book.current[fact.key]
    if isinstance(held.event, lifecycle.Started) and held.event.on > intake.writer.today:
        return "recorded"  # A start can be moved until supply starts.
    name, differences = _differences(intake, held.event, fact)
    problem = say(
        "This differs from what is recorded at position {position} ({fact}): {differences}.",
        fact=held.event.stored_as,
        position=held.position,
        differences=differences,
    )
    remedy = say("If the new value is right, do it again with {correct}.", correct=CORRECT)
    if isinstance(fact, lookalikes.TOLD_BY_REFERENCE):
        # A form shows the fault beside the control that makes it another.
        remedy, name = lookalikes.another_or_wrong(held, fact), name if fact.row and name != "reason" else "reference"
    elif isinstance(fact, lifecycle.Applied) or (intake.table == "contracts" and name == "name"):
        problem = say("{first} {then}", first=lookalikes.whose_number(intake, id, book), then=problem)
        mend = say("Only if it is the same household, correct it: do this again with {correct}.", correct=CORRECT)
        remedy = say("{first} {then}", first=_ITS_OWN_NUMBER, then=mend)
    intake.fault(problem, remedy, fact, name)
    return None


def _mixes_accounts(intake: Intake, book: FactBook, fact: Fact) -> bool:
    """A correction keeps what it leaves blank, which must not be the rest of another account."""
    held = book.current.get(fact.key)
    if held and isinstance(fact, lifecycle.HolderChanged) and (flaw := half_an_account(held.event, fact)):
        intake.fault(flaw[0], flaw[1], fact, flaw[2])
        return True
    return False


def _differences(intake: Intake, held: Fact, offered: Fact) -> tuple[str, list[Message]]:
    """The first field that differs, and every difference in words."""
    changes = list(_changes(held, offered))
    if offered.is_counted and offered.reason:
        changes += _leaves("reason", held.reason, offered.reason)
    changes = changes or list(_changes(held, offered, blanks=True))
    return changes[0][0], [
        say("{column} {old} there, {new} here", column=column_of(intake.table, offered, name), old=old, new=new)
        for name, old, new in changes
    ]


def _changes(held: Fact, offered: Fact, *, blanks: bool = False) -> Iterator[tuple[str, str, str]]:
    before, after = statement(held), statement(offered)
    for name in before | after:
        if blanks or (name in before and name in after):
            yield from _leaves(name, before.get(name), after.get(name))


def _leaves(name: str, old: object, new: object) -> Iterator[tuple[str, str, str]]:
    """Each value that differs, however deep in a plan's terms it lies."""
    if old == new:
        return
    before, after = _parts(old), _parts(new)
    if before and after:
        for key in before | after:
            yield from _leaves(f"{name}.{key}", before.get(key), after.get(key))
    else:
        yield name, shown(name, old), shown(name, new)


def _parts(value: object) -> dict[object, object]:
    if isinstance(value, tuple):
        return dict(enumerate(value, 1))
    return dict(value) if isinstance(value, Value | Model | dict) else {}
