"""Which lines can be only one thing. What is unsure is never matched: it waits for a person."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from domain.payments.fitting import Candidate, Rank
from domain.payments.matching import Matches, StatementLine, Target, total_yen


def choose(
    candidates: Mapping[StatementLine, Sequence[Candidate]], matches: Matches, *, held: Collection[int]
) -> Iterator[tuple[StatementLine, Candidate]]:
    """The lines that have one best candidate, which no other line claims as well. Those `held` back are still rivals.

    Reversals go first and alone, since they change what the other lines can be.
    """
    best = {
        line: _best(_not_undone(found, matches.undone.get(line.position, ()))) for line, found in candidates.items()
    }
    held = {*held, *matches.undone}
    undoing = {line: best[line] for line, found in candidates.items() if found and found[0].target.reverses}
    if chosen := list(_unrivalled(undoing, held)):
        yield from chosen
        return
    doubted = {each.target.reverses for found in undoing.values() for each in found}
    rest = {line: found for line, found in best.items() if line not in undoing and line.position not in doubted}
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
) -> Iterator[tuple[StatementLine, Candidate]]:
    claims: dict[object, list[tuple[StatementLine, Rank, Target]]] = {}
    for line, found in best.items():
        for each in found:
            for target in each.targets:
                if target.kind != "fee":
                    claims.setdefault(_subject(target), []).append((line, each.rank, target))
    for line, found in best.items():
        if not found or line.position in held:
            continue
        near = [
            (other, theirs, rank >= own.rank and target.clashes_with(theirs))
            for own in found
            for target in own.targets
            for other, rank, theirs in claims.get(_subject(target), ())
        ]
        rivals = {other for other, _, is_rival in near if is_rival}
        alike = sorted(rivals | {line}, key=lambda each: each.position)
        if len(found) > 1 and any(each.others for each in found):
            continue
        # Lines that cannot be told apart, with as many candidates: each candidate has its line, whichever it is.
        if len(alike) != len(found) or any(
            best[other] != found or (other.on, other.text) != (line.on, line.text) for other in alike
        ):
            continue
        own = found[alike.index(line)]
        if own.owed_yen is None or own.owed_yen >= total_yen(other for other, to, _ in near if to == own.target):
            yield line, own


def _subject(target: Target) -> object:
    """Targets that can clash have the same one."""
    whose = None if target.kind == "payments" else target.contract_id
    return target.kind, target.paid_on, whose, target.reverses
