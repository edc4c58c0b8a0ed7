"""A column map: a small saved file that says how another system's table stands for one of ours."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from domain.messages import Fault, Message, Refused, say
from kaitori.formats.bad_cell import BadCell
from kaitori.formats.columns import CellReader, Column, Layout, heading_key
from kaitori.formats.decoding import decode

MAX_MAP_BYTES = 100_000


@dataclass(frozen=True)
class ColumnMap:
    name: str
    columns: Mapping[str, str]
    """Our column for each of their headings. An empty name leaves the column out."""
    constants: Mapping[str, str]
    """The cell of every row, for columns that their table lacks."""

    @classmethod
    def read(cls, path: Path, name: str) -> "ColumnMap":
        with path.open("rb") as file:
            content = file.read(MAX_MAP_BYTES + 1)
        if len(content) > MAX_MAP_BYTES:
            raise _unusable(name, say("It is larger than the limit of {most:,} bytes.", most=MAX_MAP_BYTES))
        try:
            tables = tomllib.loads(decode(content), parse_float=str)
        except (ValueError, RecursionError) as error:
            raise _unusable(name, say("It is not TOML: {error}.", error=str(error))) from None
        if not tables or any(key not in ("columns", "constants") or type(tables[key]) is not dict for key in tables):
            raise _unusable(name, say("It must hold [columns], [constants] or both, and nothing else."))
        columns, constants = tables.get("columns", {}), tables.get("constants", {})
        for key, value in [*columns.items(), *constants.items()]:
            if not heading_key(key) or not isinstance(value, str | int | date):
                raise _unusable(name, say('"{key}" must be a name, and have one plain value.', key=key))
        return cls(name, *({key: str(value) for key, value in table.items()} for table in (columns, constants)))

    def applied_to(self, layouts: Sequence[Layout]) -> list[Layout]:
        """Those of a kind's layouts that have every column that the map names, as they read their table."""
        named = [ours for ours in [*self.columns.values(), *self.constants] if ours]
        if fitting := [layout for layout in layouts if all(map(layout.recognise, named))]:
            return [self._applied_to(layout) for layout in fitting]
        nearest = max(layouts, key=lambda layout: sum(bool(layout.recognise(ours)) for ours in named))
        problem = say(
            "{kind} has no column {names}.",
            kind=nearest.kind,
            names=[ours for ours in named if not nearest.recognise(ours)],
        )
        raise _unusable(self.name, problem, say("Write one of {names}.", names=[each.name for each in nearest.columns]))

    def _applied_to(self, layout: Layout) -> Layout:
        renamed = {theirs: layout.recognise(ours) for theirs, ours in self.columns.items()}
        constants = {
            column.name: self._constant(column, cell)
            for ours, cell in self.constants.items()
            if (column := layout.recognise(ours))
        }
        return replace(layout, renamed=renamed, constants=constants)

    def _constant(self, column: Column, cell: str) -> object:
        try:
            return CellReader(column, respell_amount=str)[cell]
        except BadCell as bad:
            raise _unusable(self.name, bad.problem, bad.remedy, column.name) from None


def _unusable(name: str, problem: Message, remedy: Message | None = None, column: str | None = None) -> Refused:
    remedy = remedy or say('Under [columns], write lines such as "their heading" = "our_column", with the quotes.')
    return Refused(
        say("{file} cannot be used. Nothing was changed.", file=name), [Fault(problem, remedy, name, column=column)]
    )
