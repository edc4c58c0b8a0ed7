"""Journal files (仕訳データ) for accounting packages."""

from collections.abc import Callable, Iterable, Iterator

from kaitori.formats.journals import beancount, packages
from kaitori.formats.journals.settings import Settings
from kaitori.formats.journals.slips import Slip

WRITERS: dict[str, Callable[[Iterable[Slip], Settings], Iterator[bytes]]] = {
    "yayoi": packages.yayoi,
    "moneyforward": packages.moneyforward,
    "freee": packages.freee,
    "beancount": beancount.write,
}
