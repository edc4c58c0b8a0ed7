"""One row of a table, typed into a form. It is read and checked just as a file's row is."""

from collections.abc import Mapping
from typing import Any

from formats.cells.bad_cell import BadCell
from formats.tables.columns import CellReader
from formats.tables.layouts import LAYOUTS
from formats.tables.sources import Faults
from operations.imports.imports import TABLES, ImportRequest, record_rows
from operations.imports.intake import Outcome


def record_typed_row(request: ImportRequest, kind: str, typed: Mapping[str, str]) -> Outcome:
    """`typed` holds the cells by column. Each fault names its column."""
    faults, table = Faults(""), TABLES[kind]
    values: dict[str, Any] = {}
    for column in LAYOUTS[kind].columns:
        cell = typed.get(column.name, "")
        try:
            values[column.name] = CellReader(column, respell_amount=str)[cell]
        except BadCell as bad:
            faults.add(bad.problem, bad.remedy, column=column.name, value=cell)
    with request.intake("record", faults, table=kind) as intake:
        if not faults:
            record_rows(intake, table, iter([{values[table.id_column] if table.id_column else "": [(None, values)]}]))
    return intake.outcome
