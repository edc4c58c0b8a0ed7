"""What the one row of `import payer` says: the buyer, its account, and what its bank asks of a file."""

from collections.abc import Callable, Iterator

from domain.core.events import Fact
from domain.core.facts import FactBook
from domain.core.messages import Refused, say
from domain.payments.runs import Payer
from formats import cells
from formats.bank import zengin_transfers
from operations.imports.offers import BadRow, Values


def _payee_count(cell: str) -> int:
    digits = cell.replace(",", "").removesuffix(".0")
    if not (digits.isdecimal() and 0 < int(digits) <= zengin_transfers.MAX_FILE_PAYEES):
        raise cells.BadCell(
            say(
                '"{value}" is not a number of payees from 1 to {most:,}.',
                value=cell,
                most=zengin_transfers.MAX_FILE_PAYEES,
            ),
            say("Write the most that your bank takes in one file."),
        )
    return int(digits)


SETTINGS: dict[str, Callable[[str], object]] = {
    "line_ends": cells.one_of("crlf", "lf", "cr", "none"),
    "max_payees": _payee_count,
    "middle_dot": cells.one_of("period", "space"),
}


def offer(values: Values, row: int | None, _: FactBook) -> Iterator[Fact]:
    stated = dict(values)
    for name, parse in SETTINGS.items():
        try:
            stated[name] = values[name] and parse(values[name])
        except cells.BadCell as bad:
            raise BadRow(name, bad.problem, bad.remedy) from None
    payer = Payer(row=row, **stated)
    try:
        zengin_transfers.header(payer)  # What no file could hold is refused now, and not on the day of an export.
    except Refused as refused:
        fault = refused.faults[0]
        raise BadRow(fault.column or "name_kana", fault.problem, fault.remedy) from None
    yield payer
