"""What a paper says, before it is laid out. All of it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Words(NamedTuple):
    ja: str
    en: str

    def __str__(self) -> str:
        return f"{self.ja}  {self.en}"


class PaperColumn(NamedTuple):
    heading: Words
    share: int
    """Its part of the table's width."""
    figures: bool = False


class PaperRow(NamedTuple):
    cells: Sequence[str | Words]
    style: Literal["item", "detail", "remark", "total"] = "item"
    """A detail and a remark belong to the item above. A remark is one cell, across all columns but the first."""


@dataclass(frozen=True)
class PaperTable:
    title: Words
    columns: Sequence[PaperColumn]
    rows: Sequence[PaperRow]
    notes: Sequence[Words] = ()


@dataclass(frozen=True)
class Party:
    role: Words
    name: str
    lines: Sequence[str | Words]


@dataclass(frozen=True)
class Paper:
    title: Words
    reference: str
    """Heads every page after the first."""
    facts: Sequence[tuple[Words, str]]
    parties: tuple[Party, Party]
    headlines: Sequence[tuple[Words, str]]
    tables: Sequence[PaperTable]
    notes: Sequence[Words]
