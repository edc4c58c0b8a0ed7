"""Bank statements in, whatever their layout. Each is checked against its own totals and balances."""

from domain.core.messages import say
from domain.core.remedies import Setting
from formats.bank.csv_statements import read_bank_table
from formats.bank.statement import BankStatement
from formats.bank.zengin_statements import is_zengin, read_zengin, zengin_sheet
from formats.tables.sheets import Sheet, open_sheets
from formats.tables.sources import Faults, Source


def read_statements(source: Source, faults: Faults) -> list[BankStatement]:
    """A statement for each account in the file. The content decides the layout."""
    if is_zengin(source):
        return _zengin(source, None, faults)
    with open_sheets(source) as sheets:
        if sheet := zengin_sheet(sheets):
            return _zengin(source, sheet, faults)
        return read_bank_table(source, sheets, faults)


def _zengin(source: Source, sheet: Sheet | None, faults: Faults) -> list[BankStatement]:
    if source.column_map:
        raise source.refusal(
            say("A Zengin file is not a table, so it takes no column map."),
            say("Leave out {column_map}.", column_map=Setting("map")),
        )
    return read_zengin(source, sheet, faults)
