"""Half-hourly values as vectors: how they are packed, and how later ones lie over earlier ones."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Any

from domain.days import Period
from domain.series import Series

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
    """32-bit integers, with their bytes grouped by significance, which deflates far better."""
    planes = values.astype("<i4").view("u1").reshape(-1, 4).T
    return b64encode(zlib.compress(planes.tobytes())).decode()


def unpack(packed: str) -> Slots:
    import numpy as np

    planes = np.frombuffer(zlib.decompress(b64decode(packed)), dtype=np.uint8).reshape(4, -1)
    return planes.T.copy().view("<i4").ravel().astype(np.int64)


def overlay(series: Iterable[Series], days: Period) -> Slots:
    """The value of each half-hour of some days, from series given oldest first."""
    values = blank(days)
    for layer in series:
        if shared := layer.days.overlap(days):
            given = unpack(layer.packed)[span(shared, layer.first)]
            stated = given != MISSING
            values[span(shared, days.first)][stated] = given[stated]
    return values


def total(values: Slots) -> int:
    """The sum, in which a missing half-hour counts as zero."""
    return int(values.clip(0).sum())
