"""Work for the tests' workers, which import it by this name."""

import os
import signal
from pathlib import Path

from domain.core.messages import Refused, say


def look(books, task):
    return task, os.getpid(), books.store.position


def die_once(books, task):
    """The first worker to meet batch 0 or 3 is killed in the middle of it."""
    number, writer_pid, grave = task
    if number in (0, 3) and os.getpid() != writer_pid and not Path(grave).exists():
        Path(grave).write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def refuse_from_two(books, number):
    if number >= 2:
        raise Refused(say("Batch {number}", number=number))
    return number
