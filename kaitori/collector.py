"""Python's garbage collector, kept out of the way of batch work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

PATIENCE_OBJECTS = 1_000_000
"""More than one batch holds."""


@contextmanager
def collector_paused() -> Iterator[None]:
    """A batch makes many objects and few cycles, so the collector would only walk them again and again.

    It counts objects made less objects freed, so it still wakes if cycles pile up.
    """
    usual = gc.get_threshold()
    gc.set_threshold(PATIENCE_OBJECTS)
    try:
        yield
    finally:
        if usual[0] != PATIENCE_OBJECTS:
            gc.set_threshold(*usual)
