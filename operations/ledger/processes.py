"""Worker processes on this machine.

Each has a pipe of its own. The standard pool shares one, so a lost worker breaks it for all, and hangs it if that
worker was sending a result.
"""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess


class Processes:
    writer_helps = True
    """The writer is one of the jobs: it shares these cores, and has nothing to write until a batch is decided."""

    def __init__(self, work: Callable[[bytes], bytes], count: int) -> None:
        self.size = count + 1
        self._work = work
        self._threads = ThreadPoolExecutor(count)  # Each waits on one process.
        self._own = threading.local()
        self._started: list[BaseProcess] = []

    def submit(self, request: bytes) -> Future[bytes]:
        return self._threads.submit(self._ask, request)

    def answer(self, future: Future[bytes]) -> bytes | None:
        """None if its worker was lost."""
        try:
            return future.result()
        except (EOFError, OSError):
            return None

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._end_processes()  # They only read, so nothing is lost.
        self._threads.shutdown()
        self._end_processes()  # Any that was just starting.

    def _end_processes(self) -> None:
        while self._started:
            process = self._started.pop()
            process.kill()
            process.join()

    def _ask(self, request: bytes) -> bytes:
        # The pipe is kept only after a whole answer, so a lost process is replaced at the next request.
        pipe: Connection = vars(self._own).pop("pipe", None) or self._start()
        pipe.send_bytes(request)
        answer = pipe.recv_bytes()
        self._own.pipe = pipe
        return answer

    def _start(self) -> Connection:
        spawn = multiprocessing.get_context("spawn")  # A forked process would share the writer's connection.
        ours, theirs = spawn.Pipe()
        with theirs:
            process = spawn.Process(target=_serve, args=(theirs, self._work), daemon=True)
            process.start()
        self._started.append(process)
        return ours


def _serve(pipe: Connection, work: Callable[[bytes], bytes]) -> None:
    """Ctrl-C is the writer's to hear. If the writer is killed, the pipe closes, and this ends too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(work(pipe.recv_bytes()))
