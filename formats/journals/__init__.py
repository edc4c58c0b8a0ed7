"""Journal files (仕訳データ) for accounting packages."""

from collections.abc import Callable, Iterable, Iterator

from formats.journals import beancount, packages
from formats.journals.settings import Settings
from formats.journals.slips import Slip

WRITERS: dict[str, Callable[[Iterable[Slip], Settings], Iterator[bytes]]] = {
    "yayoi": packages.yayoi,
    "moneyforward": packages.moneyforward,
    "freee": packages.freee,
    "beancount": beancount.write,
}
