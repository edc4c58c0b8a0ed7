"""JEPX's spot summary (スポット市場取引結果), in any of its widths."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, get_args

from domain.core.messages import say
from domain.terms.prices import Area
from formats import cells
from formats.tables.reader import Column, Faults, Layout, Source, open_table

AREAS: tuple[str, ...] = get_args(Area)
_AREA_NAMES = dict(zip(AREAS, ("北海道", "東北", "東京", "中部", "北陸", "関西", "中国", "四国", "九州"), strict=True))

LAYOUT = Layout(
    "jepx",
    [
        Column("date", "受渡日", cells.day, aliases=("年月日",)),
        Column("slot", "時刻コード", cells.slot),
        *(Column(area, f"エリアプライス{name}", cells.price_sen, required=False) for area, name in _AREA_NAMES.items()),
    ],
)


class SlotPrices(NamedTuple):
    row: int
    day: date
    slot: int
    sen: tuple[int | None, ...]
    """Hundredths of a yen per kWh, in the order of `AREAS`. None where the market had no price."""


def read_jepx(source: Source, faults: Faults) -> Iterator[SlotPrices]:
    with open_table(source, [LAYOUT]) as table:
        areas = table.names[2:]
        if not areas:
            raise source.refusal(
                say("No column holds an area price, such as エリアプライス東京(円/kWh)."),
                say("Import JEPX's spot summary as it was downloaded."),
                row=table.header.row,
            )
        for number, (day, slot, *prices), _ in table.rows(faults):
            yield SlotPrices(number, day, slot, tuple(map(dict(zip(areas, prices, strict=True)).get, AREAS)))
