"""Python's garbage collector, kept out of the way of batch work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

PATIENCE_OBJECTS = 1_000_000
"""More than one batch holds."""


@contextmanager
def collector_paused() -> Iterator[None]:
    """A batch makes many objects and few cycles, so the collector would only walk them again and again.

    It counts objects made less objects freed, so it still wakes if cycles pile up. Each batch ends by
    collecting its own: a query's hold the batch's ids, and would add 100 bytes for each contract in the book.
    """
    usual = gc.get_threshold()
    gc.set_threshold(PATIENCE_OBJECTS)
    try:
        yield
    finally:
        gc.collect(1)
        if usual[0] != PATIENCE_OBJECTS:
            gc.set_threshold(*usual)
