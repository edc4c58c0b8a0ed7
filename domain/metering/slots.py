"""Half-hourly values as vectors: how they are packed, and how later ones lie over earlier ones."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Any

from domain.core.days import Period
from domain.metering.series import Series

# Every command imports the pricing, and few meet a half-hour, so numpy loads with the first vector.
if TYPE_CHECKING:
    from numpy import bool_, int64
    from numpy.typing import NDArray

    Slots = NDArray[int64]
    Mask = NDArray[bool_]
else:
    Slots = Mask = Any

SLOTS_A_DAY = 48
MISSING = -1


def blank(days: Period) -> Slots:
    import numpy as np

    return np.full(len(days) * SLOTS_A_DAY, MISSING, dtype=np.int64)


def span(part: Period, first: date) -> slice:
    """Where some days lie in a vector that begins on `first`."""
    start = (part.first - first).days * SLOTS_A_DAY
    return slice(start, start + len(part) * SLOTS_A_DAY)


def pack(values: Slots) -> str:
    """32-bit integers, with their bytes grouped by significance, which deflates far better.

    Meter data repeats mostly as runs, so looking for nothing else is faster and no larger. The lowest bytes are noise,
    and a block of their own keeps them from spoiling the codes of the rest.
    """
    planes = values.astype("<i4").view("u1").reshape(-1, 4).T.tobytes()
    deflater, lowest = zlib.compressobj(strategy=zlib.Z_RLE), len(values)
    parts = deflater.compress(planes[:lowest]), deflater.flush(zlib.Z_BLOCK), deflater.compress(planes[lowest:])
    return b64encode(b"".join(parts) + deflater.flush()).decode()


def unpack(packed: str) -> Slots:
    import numpy as np

    planes = zlib.decompress(b64decode(packed))
    mixed, size = bytearray(len(planes)), len(planes) // 4
    for plane in range(4):
        mixed[plane::4] = planes[plane * size : (plane + 1) * size]
    return np.frombuffer(mixed, dtype="<i4").astype(np.int64)


def overlay(series: Iterable[Series], days: Period) -> Slots:
    """The value of each half-hour of some days, from series given oldest first."""
    values, filled_through = blank(days), date.min
    for layer in series:
        if shared := layer.days.overlap(days):
            given, held = unpack(layer.packed)[span(shared, layer.first)], values[span(shared, days.first)]
            stated = given != MISSING if shared.first <= filled_through else slice(None)
            held[stated] = given[stated]
            filled_through = max(filled_through, shared.last)
    return values


def total(values: Slots) -> int:
    """The sum, in which a missing half-hour counts as zero."""
    return int(known(values).sum())


def known(values: Slots) -> Slots:
    """With zero for each missing half-hour."""
    import numpy as np

    return np.maximum(values, 0)
