"""Where batches are decided: in this process, or in others that read the ledger as the writer found it."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from datetime import date
from typing import Self, TypeVar

from domain.messages import Refused, say
from kaitori.books import Books
from kaitori.ledger import Ledger
from kaitori.log.database import Database
from kaitori.log.recorder import Author

MAX_JOBS = 64
BATCHES_AHEAD = 2
"""For each worker. It bounds the results that wait for the writer."""

Task = TypeVar("Task")
Result = TypeVar("Result")


class Workers:
    def __init__(self, ledger: Ledger, jobs: int) -> None:
        self._ledger = ledger
        self._jobs = jobs
        self._executor: Executor | None = None

    def __enter__(self) -> Self:
        if self._jobs > 1:
            with self._ledger.reading():  # Any upgrade is committed now; a worker would wait for the writer's.
                pass
            # Spawned, because a forked process would share the writer's connection.
            spawn = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(self._jobs, spawn, _follow_the_writer)
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor:
            self._executor.shutdown(cancel_futures=True)

    def map(self, books: Books, work: Callable[[Books, Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results in the order of the tasks. No task may need what is written for another."""
        if self._executor is None:
            yield from (work(books, task) for task in tasks)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(self._executor.submit(_work_elsewhere, self._ledger.database, books.today, work, task))
                if len(pending) > self._jobs * BATCHES_AHEAD:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor as error:
            raise Refused(say("A worker process was lost. Run the command again, perhaps with fewer jobs.")) from error


def _follow_the_writer() -> None:
    """Ctrl-C is the writer's to hear. If it is killed, its workers end too, instead of waiting for ever."""

    def end_with_it() -> None:
        if writer := multiprocessing.parent_process():
            writer.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


def _work_elsewhere(database: Database, today: date, work: Callable[[Books, Task], Result], task: Task) -> Result:
    with Ledger(database, Author("")).reading() as books:
        books.today = today
        return work(books, task)
