"""Half-hourly values as vectors: how they are packed, and how later ones lie over earlier ones."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable
from datetime import date

import numpy as np
from numpy.typing import NDArray

from domain.days import Period
from domain.series import Series

SLOTS_A_DAY = 48
MISSING = -1
Slots = NDArray[np.int64]


def blank(days: Period) -> Slots:
    return np.full(len(days) * SLOTS_A_DAY, MISSING, dtype=np.int64)


def span(part: Period, first: date) -> slice:
    """Where some days lie in a vector that begins on `first`."""
    start = (part.first - first).days * SLOTS_A_DAY
    return slice(start, start + len(part) * SLOTS_A_DAY)


def pack(values: Slots) -> str:
    """32-bit integers, with their bytes grouped by significance, which deflates far better."""
    planes = values.astype("<i4").view(np.uint8).reshape(-1, 4).T
    return b64encode(zlib.compress(planes.tobytes())).decode()


def unpack(packed: str) -> Slots:
    planes = np.frombuffer(zlib.decompress(b64decode(packed)), dtype=np.uint8).reshape(4, -1)
    return planes.T.copy().view("<i4").ravel().astype(np.int64)


def overlay(series: Iterable[Series], days: Period) -> Slots:
    """The value of each half-hour of some days, from series given oldest first."""
    values = blank(days)
    for layer in series:
        if shared := layer.days.overlap(days):
            given = unpack(layer.packed)[span(shared, layer.first)]
            np.copyto(values[span(shared, days.first)], given, where=given != MISSING)
    return values


def total(values: Slots) -> int:
    """The sum, in which a missing half-hour counts as zero."""
    return int(values.clip(0).sum())
