"""Record offered facts by their keys. No recorded value changes without a reason."""

from collections.abc import Hashable, Iterable, Iterator, Mapping

from domain.contracts import steps
from domain.events import Event, Fact, Value
from domain.facts import FactBook, Verdict, statement
from domain.messages import Message, say
from domain.rounding import kwh
from kaitori.importing.intake import Fate, Intake

_PRECEDENCE: list[Fate] = ["corrected", "recorded", "outdated", "known"]
_COLUMNS = {"on": "date", "energy_wh": "kwh", "day_wh": "day_kwh", "light_wh": "light_kwh", "night_wh": "night_kwh"}


def record(
    intake: Intake, kind: str, books: Mapping[str, FactBook], offers: Mapping[str, Iterable[Fact]]
) -> dict[str, FactBook]:
    """Append what is new or corrected, and add it to the books. Returns the books that changed."""
    accepted: list[tuple[str, Event]] = []
    fates: dict[int | None, Fate] = {}
    for id, facts in offers.items():
        for fact in _once_each(intake, facts):
            fate = _fate(intake, books[id], fact)
            if fate in ("recorded", "corrected"):
                because = intake.correct if fate == "corrected" else None
                accepted.append((kind + id, books[id].successor(fact, corrected_because=because)))
            if fate:
                fates[fact.row] = min(fate, fates.get(fact.row, fate), key=_PRECEDENCE.index)
    for row, fate in fates.items():
        intake.outcome.count(fate, row)
    changed = {}
    for entry in intake.writer.append(accepted):
        id = entry.stream.removeprefix(kind)
        changed[id] = books[id]
        books[id].add(entry)
    return changed


def _once_each(intake: Intake, facts: Iterable[Fact]) -> Iterator[Fact]:
    firsts: dict[Hashable, Fact] = {}
    for fact in facts:
        first = firsts.setdefault(fact.key, fact)
        if first is fact:
            yield fact
        elif isinstance(fact, steps.Sum):
            problem = say("Row {row} is a sum of the same kind, for the same contract and day.", row=first.row)
            intake.faults.add(problem, say("Give each a reference, or remove one."), row=fact.row, column="reference")
        elif statement(fact) != statement(first):
            problem = say(
                "Row {row} gives another value for the same thing: {differences}.",
                row=first.row,
                differences=_differences(first, fact),
            )
            intake.faults.add(problem, say("Remove the wrong row."), row=fact.row)


def _fate(intake: Intake, book: FactBook, fact: Fact) -> Fate | None:
    verdict = book.judge(fact)
    if verdict is Verdict.SAME:
        return "known"
    if verdict is Verdict.NEW:
        return "recorded"
    if intake.correct:
        return "corrected"
    if verdict is Verdict.FORMER:
        return "outdated"
    held = book.current[fact.key]
    if isinstance(held.event, steps.Started) and held.event.on > intake.writer.today:
        return "recorded"  # A start can be moved until supply starts.
    column, value = next(((name, new) for name, _, new in _changes(held.event, fact)), (None, None))
    intake.faults.add(
        say(
            "This differs from the {fact} recorded at position {position}: {differences}.",
            fact=held.event.stored_as,
            position=held.position,
            differences=_differences(held.event, fact),
        ),
        say("If the new value is right, repeat the command with --correct REASON."),
        row=fact.row,
        column=column,
        value=value,
    )
    return None


def _differences(held: Fact, offered: Fact) -> list[Message]:
    changes = list(_changes(held, offered)) or list(_changes(held, offered, blanks=True))
    return [say("{column} {old} there, {new} here", column=column, old=old, new=new) for column, old, new in changes]


def _changes(held: Value, offered: Value, *, blanks: bool = False) -> Iterator[tuple[str, str, str]]:
    """Each value that differs, as its column would show it."""
    for name in type(offered).model_fields:
        old, new = getattr(held, name), getattr(offered, name)
        if name in Fact.model_fields or old == new or (not blanks and None in (old, new)):
            continue
        if isinstance(old, Value) and type(old) is type(new):
            yield from ((f"{name}.{inner}", *both) for inner, *both in _changes(old, new, blanks=True))  # type: ignore[misc]
        else:
            yield _COLUMNS.get(name, name), _shown(name, old), _shown(name, new)


def _shown(name: str, value: object) -> str:
    if isinstance(value, int) and name.endswith("_wh"):
        return str(kwh(value))
    return "–" if value is None else "…" if isinstance(value, Value | dict | tuple) else str(value)
