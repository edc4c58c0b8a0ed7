"""Bank statements in, whatever their layout. Each is checked against its own totals and balances."""

from domain.core.messages import say
from domain.core.remedies import Setting
from formats.bank.csv_statements import read_bank_table
from formats.bank.statement import BankStatement
from formats.bank.zengin_statements import is_zengin, read_zengin
from formats.tables.sources import Faults, Source


def read_statements(source: Source, faults: Faults) -> list[BankStatement]:
    """A statement for each account in the file. The content decides the layout."""
    if not is_zengin(source):
        return read_bank_table(source, faults)
    if source.column_map:
        raise source.refusal(
            say("A Zengin file is not a table, so it takes no column map."),
            say("Leave out {column_map}.", column_map=Setting("map")),
        )
    return read_zengin(source, faults)
