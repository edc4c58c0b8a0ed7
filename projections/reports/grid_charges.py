"""The generator-side charges (発電側課金) that were set off, and so are owed to the grid operators."""

from collections import Counter
from collections.abc import Iterator

from sqlalchemy import func, select

from domain.core.messages import Message, say
from domain.core.remedies import do
from formats.tables.rows import Cell, Rows
from projections.books.view import View
from projections.reports.energy import AREA_NAMES
from projections.tables.base import Record, Scope, total
from projections.tables.charges import charges
from projections.tables.contracts import applications, links
from projections.tables.journal import journal


def grid_charges(view: View) -> Rows:
    notes: list[Message] = []

    def rows() -> Iterator[list[Cell]]:
        listed_yen: Counter[Message] = Counter()
        other_months_yen = 0
        for area, month, point_id, contract_id, amount_yen in _owed(view.scope):
            if view.question.covers(month):
                name = AREA_NAMES.get(area, say("No contract"))
                listed_yen[name] += amount_yen
                yield [area, name, month, point_id, contract_id, amount_yen]
            else:
                other_months_yen += amount_yen
        notes.extend(say("{area}: {yen:,} yen", area=name, yen=yen) for name, yen in listed_yen.items())
        if other_months_yen:
            notes.append(say("Other months: {yen:,} yen", yen=other_months_yen))
        notes.append(_tie(listed_yen.total() + other_months_yen, _payable_yen(view.scope)))

    columns = ["area", "area_name", "month", "point_id", "contract_id", "amount_yen"]
    return Rows(columns, rows(), say("Generator-side charges"), totals=["amount_yen"], notes=notes)


def _owed(scope: Scope) -> Iterator[Record]:
    """Net of adjustments, under the point that each contract's application names as last corrected."""
    latest = applications(scope).add_columns(func.max(links.c.position).label("at")).group_by(links.c.contract_id)
    month, yen = (charges.c.contract_id, charges.c.month), total(charges.c.grid_charge_yen)
    owed = select(*month, yen.label("yen")).where(charges.c.grid_charge_yen != 0, *scope.limits(charges))
    months, applied, named = owed.group_by(*month).having(yen != 0).subquery(), latest.subquery(), links.alias()
    key = (func.substr(named.c.point_id, 1, 2), months.c.month, named.c.point_id, months.c.contract_id)
    joined = months.outerjoin(applied, applied.c.contract_id == months.c.contract_id)
    query = select(*key, months.c.yen).select_from(joined.outerjoin(named, named.c.position == applied.c.at))
    return scope.rows(query.order_by(*(column.nulls_last() for column in key)))


def _payable_yen(scope: Scope) -> int:
    [(debit_yen,)] = scope.rows(select(total(journal.c.yen)).where(journal.c.kind == "grid_charge"), journal)
    return -int(debit_yen)


def _tie(charged_yen: int, journal_yen: int) -> Message:
    if charged_yen == journal_yen:
        return say("This ties to the journal: grid_payable holds {yen:,} yen.", yen=journal_yen)
    return say(
        "This does not tie to the journal: the charges come to {charged:,} yen, and grid_payable holds "
        "{held:,}. Run {verify}.",
        charged=charged_yen,
        held=journal_yen,
        verify=do("verify"),
    )
