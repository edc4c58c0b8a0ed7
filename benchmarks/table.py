"""Figures against their targets, as a Markdown table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from benchmarks.measuring import Cost

KB, MB = 1_000, 1_000_000
HEADINGS = ("Work", "Wall (CPU), peak", "Baseline", "Its wall (CPU), peak", "Result", "Target", "Met")


class Line(NamedTuple):
    work: str
    ours: str = ""
    baseline: str = ""
    theirs: str = ""
    result: str = ""
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Pairs:
    """Runs made in turn. A busy spell slows both of a pair, so their ratio is steadier than either time."""

    ours: Sequence[Cost]
    theirs: Sequence[Cost]

    def ratio(self, field: str) -> float:
        """Ours over theirs. Times are for each unit of work."""
        ratios: Iterable[float] = (
            getattr(ours, field) / getattr(theirs, field) * (1 if field == "peak_bytes" else theirs.units / ours.units)
            for ours, theirs in zip(self.ours, self.theirs, strict=True)
        )
        return median(ratios)

    def faster(self, work: str, baseline: str, target: float | None = None) -> Line:
        wall, cpu = 1 / self.ratio("wall_s"), 1 / self.ratio("cpu_s")
        line = Line(work, shown(self.ours), baseline, shown(self.theirs), f"{wall:.3g}× the speed (CPU {cpu:.3g}×)")
        return line if target is None else line._replace(target=f"≥ {target:.3g}×", met=wall >= target)

    def within(self, work: str, baseline: str, target: float | None = None) -> Line:
        wall, cpu = self.ratio("wall_s"), self.ratio("cpu_s")
        line = Line(work, shown(self.ours), baseline, shown(self.theirs), f"{wall:.2f}× the time (CPU {cpu:.2f}×)")
        return line if target is None else line._replace(target=f"≤ {target:g}×", met=wall <= target)


def at_most(work: str, figure: float, target: float, unit: str, costs: Sequence[Cost] = ()) -> Line:
    ours = shown(costs) if costs else ""
    return Line(work, ours, result=f"{figure:,.2f}{unit}", target=f"≤ {target:g}{unit}", met=figure <= target)


def middle(costs: Iterable[Cost], field: str) -> float:
    return float(median(getattr(each, field) for each in costs))


def shown(costs: Sequence[Cost]) -> str:
    wall_s, cpu_s, peak_bytes = (middle(costs, field) for field in ("wall_s", "cpu_s", "peak_bytes"))
    times = f"{wall_s:,.2f} s ({cpu_s:,.2f})" if wall_s >= 1 else f"{wall_s * 1000:.1f} ms ({cpu_s * 1000:.1f})"
    return f"{times}, {peak_bytes / MB:,.0f} MB"


def heading() -> str:
    return f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|"


def row(line: Line) -> str:
    return f"| {' | '.join([*line[:-1], {True: 'yes', False: '**no**', None: ''}[line.met]])} |"
