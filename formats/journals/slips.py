"""A slip (伝票): lines that balance, in no package's words yet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple


class TaxClass(NamedTuple):
    """A taxed purchase (課税仕入)."""

    rate_percent: int
    registered: bool
    deductible_percent: int

    @property
    def name(self) -> str:
        """Its key in the settings."""
        if self.registered:
            return "registered"
        return {100: "before_invoices", 0: "not_deductible"}.get(self.deductible_percent, "transitional")

    def fill(self, pattern: str) -> str:
        return pattern.replace("{rate}", str(self.rate_percent)).replace("{share}", str(self.deductible_percent))


class SlipLine(NamedTuple):
    account: str
    yen: int
    """With tax. A credit is negative."""
    tax_yen: int = 0
    """The tax within it, of the same sign."""
    taxed: bool = False
    """Whether it has the slip's tax class."""


@dataclass(frozen=True, slots=True)
class Slip:
    day: date
    kind: str
    lines: tuple[SlipLine, ...]
    tax_class: TaxClass | None = None
    contract_id: str | None = None
    payment: str | None = None
    """A transfer's run, or the day on which it was paid if it is posted on another."""
    part: str | None = None

    @property
    def debits(self) -> list[SlipLine]:
        return [line for line in self.lines if line.yen > 0]

    @property
    def credits(self) -> list[SlipLine]:
        return [line for line in self.lines if line.yen < 0]

    def split(self, most_yen: int) -> Iterator["Slip"]:
        """As few slips as add up to this one, each balanced and none above the limit."""
        starts_yen = range(0, sum(line.yen for line in self.debits), most_yen)
        if len(starts_yen) == 1:
            yield self
            return
        for number, start_yen in enumerate(starts_yen, 1):
            lines = (line for side in (self.debits, self.credits) for line in _stretch(side, start_yen, most_yen))
            yield replace(self, lines=tuple(lines), part=f"({number}/{len(starts_yen)})")


def _stretch(side: list[SlipLine], start_yen: int, length_yen: int) -> Iterator[SlipLine]:
    """Lay one side's lines end to end, and cut a stretch out. Running tax is rounded, so the parts add up."""
    for line in side:
        size_yen = abs(line.yen)
        before_yen, after_yen = max(start_yen, 0), min(start_yen + length_yen, size_yen)
        if before_yen < after_yen:
            tax_yen = line.tax_yen * after_yen // size_yen - line.tax_yen * before_yen // size_yen
            yield line._replace(yen=(after_yen - before_yen) * (line.yen // size_yen), tax_yen=tax_yen)
        start_yen -= size_yen
