"""Workers on other machines, through a Dask scheduler."""

import pickle
import re
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from importlib.metadata import version
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

from domain.core.messages import Refused, say
from operations.version import VERSION
from store.database import Database

CONNECT_SECONDS = 10
ROLL_CALL_SECONDS = 1
"""How long the writer waits for a batch before it asks whether any worker is left."""


def must_be_possible(address: str, database: Database) -> None:
    if not re.fullmatch(r"(tcp|tls)://[^\s/@]+:[0-9]{1,5}", address):
        raise Refused(
            say("{address} is not a scheduler's address. Write tcp://HOST:PORT or tls://HOST:PORT.", address=address)
        )
    if database.file:
        raise Refused(say("Other machines cannot read a SQLite ledger. Use --jobs, or keep the ledger on PostgreSQL."))
    if not find_spec("distributed"):
        raise Refused(say("--scheduler needs the dask extra: pip install 'kaitori[dask]'."))


class Cluster:
    writer_helps = False
    """With many workers the writer is the limit, so it only writes."""

    def __init__(self, work: Callable[[bytes], bytes], address: str) -> None:
        import distributed

        dask: Any = distributed  # Its annotations are partial.
        self._work = pickle.dumps(work)
        self._losses = (OSError, CancelledError, dask.KilledWorker, dask.client.ClosedClientError)
        try:
            self._client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, OverflowError, RuntimeError) as error:
            raise Refused(
                say(
                    "The scheduler {address} cannot be reached: {cause}. Check that it runs.",
                    address=address,
                    cause=str(error),
                )
            ) from None
        self._executor = self._client.get_executor(pure=False)
        try:
            self._call_the_roll(address)
        except BaseException:
            self.close()
            raise

    @property
    def size(self) -> int:
        """The workers' threads, as they are now."""
        try:
            return sum(self._client.nthreads().values()) if self._client.status == "running" else 0
        except self._losses:
            return 0

    def submit(self, request: bytes) -> Future[Any]:
        future: Future[Any] = Future()
        if self._client.status == "running":
            future = self._executor.submit(_errand(), self._work, request)
        else:
            future.cancel()
        return future

    def answer(self, future: Future[Any]) -> bytes | None:
        """Dask gives a lost worker's batch to another. None if there is no other, or the scheduler is lost."""
        while not future.done():
            if not wait([future], ROLL_CALL_SECONDS).done and not self.size:
                future.cancel()
        try:
            answer: bytes | str = future.result()
        except self._losses:
            return None
        if isinstance(answer, str):
            raise _other_release(answer)
        return answer

    def close(self) -> None:
        self._client.close()

    def _call_the_roll(self, address: str) -> None:
        found = self._client.run(_errand(), on_error="return")
        if not found:
            raise Refused(
                say("The scheduler {address} has no workers. Start some with `dask worker`.", address=address)
            )
        for theirs in found.values():
            if isinstance(theirs, str):
                raise _other_release(theirs)


def release() -> str:
    """All that a decision depends on besides the ledger, which takes a new year's holidays from jpholiday."""
    return f"Kaitori {VERSION} (jpholiday {version('jpholiday')})"


def _errand() -> Callable[..., bytes | str]:
    """What a worker runs: the work if it has this release, and otherwise the name of its own, if it can find one.

    A local function travels by value, and the work is unpickled only after the check. So `release` is all that a
    worker of another release is asked for by name, and one that keeps it elsewhere can still answer.
    """
    ours, name = release(), f"{__name__}:{release.__name__}"

    def errand(work: bytes = b"", request: bytes = b"") -> bytes | str:
        try:
            theirs: str = resolve_name(name)()
        except (ImportError, AttributeError):
            return ""
        if theirs != ours:  # Checked with every batch, since a worker can join at any time.
            return theirs
        return pickle.loads(work)(request) if work else b""

    return errand


def _other_release(theirs: str) -> Refused:
    return Refused(
        say(
            "A worker has {theirs}, and this command has {ours}. Install the same on every worker, and run it again.",
            theirs=theirs or say("another release of Kaitori or none"),
            ours=release(),
        )
    )
