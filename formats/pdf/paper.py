"""What a paper says, before it is laid out. All of it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Words(NamedTuple):
    ja: str
    en: str

    def __str__(self) -> str:
        return f"{self.ja}  {self.en}"


class Column(NamedTuple):
    heading: Words
    share: int
    """Its part of the table's width."""
    figures: bool = False


class Row(NamedTuple):
    cells: Sequence[str | Words]
    style: Literal["item", "detail", "remark", "total"] = "item"
    """A detail and a remark belong to the item above. A remark is one cell, across all columns but the first."""


@dataclass(frozen=True)
class Table:
    title: Words
    columns: Sequence[Column]
    rows: Sequence[Row]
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
    tables: Sequence[Table]
    notes: Sequence[Words]
