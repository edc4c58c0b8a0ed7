"""What one piece of work costs. Each runs in a fresh process, so that its peak memory is its own."""

import json
import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

MAXRSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024
SHORT_CALLS = 7
ROOT = Path(__file__).parents[1]


class Failed(Exception):
    """The work broke or gave a wrong answer, so there is no figure."""


class Missing(Exception):
    """Something that the row needs is not installed."""


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_bytes: int
    """Of the largest process."""
    units: int = 1
    """How many contracts, entries or calls the time is for. Two sides are compared for each unit."""
    answer: Any = None
    """What the work came to, where both sides must agree."""


class Stopwatch:
    """It adds up the time inside its `with` blocks, so imports and setting up count on neither side."""

    def __init__(self) -> None:
        self._wall_s = self._cpu_s = 0.0

    def __enter__(self) -> None:
        self._cpu_s -= _cpu_s()
        self._wall_s -= time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self._wall_s += time.perf_counter()
        self._cpu_s += _cpu_s()

    def cost(self, units: int = 1, answer: Any = None) -> Cost:
        return Cost(
            self._wall_s, self._cpu_s, max(each.ru_maxrss for each in _usage()) * MAXRSS_UNIT_BYTES, units, answer
        )


def typical_call(work: Callable[[], Any]) -> Cost:
    """For work too short to time once. The first call loads what is loaded lazily, and does not count."""
    work()
    costs = []
    for _ in range(SHORT_CALLS):
        watch = Stopwatch()
        with watch:
            result = work()
        costs.append(watch.cost(answer=result))
    return sorted(costs, key=lambda cost: cost.wall_s)[SHORT_CALLS // 2]


def _usage() -> list[resource.struct_rusage]:
    return [resource.getrusage(resource.RUSAGE_SELF), resource.getrusage(resource.RUSAGE_CHILDREN)]


def _cpu_s() -> float:
    return sum(each.ru_utime + each.ru_stime for each in _usage())


def fresh_copy(kept: str, copy: str) -> str:
    """Flushed to disk, or the first commit would pay for the copying."""
    for suffix in ("-wal", "-shm"):
        Path(copy + suffix).unlink(missing_ok=True)
    with Path(shutil.copyfile(kept, copy)).open("rb+") as file:
        os.fsync(file.fileno())
    return copy


def call(function: str, *arguments: object, root: Path = ROOT) -> Any:
    """Run `module:function` of this package, in the tree at `root`, in a child. Paths arrive as text."""
    program = "from benchmarks.measuring import answer; answer()"
    output, _ = _run("-c", program, function, json.dumps(arguments, default=str), name=function, root=root)
    return json.loads(output.splitlines()[-1])


def measure(function: str, *arguments: object) -> Cost:
    return Cost(**call(function, *arguments))


def measure_command(*words: object) -> Cost:
    """A whole `kaitori` command, with the interpreter's start."""
    return _run("-m", "api.cli", *words, name=f"kaitori {words[0]}")[1]


def answer() -> None:
    """The child's half of `call`."""
    function, arguments = sys.argv[1:]
    print(json.dumps(resolve_name(f"benchmarks.{function}")(*json.loads(arguments)), default=vars))


def _run(*words: object, name: str, root: Path = ROOT) -> tuple[bytes, Cost]:
    """Keep this process small: on Linux a child's peak memory starts at its parent's."""
    command = [sys.executable, *map(str, words)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, cwd=root) as child:
        output = child.stdout.read() if child.stdout else b""
        _, status, usage = os.wait4(child.pid, 0)
    wall_s = time.perf_counter() - started
    if code := os.waitstatus_to_exitcode(status):
        raise Failed(f"`{name}` ended with " + (f"exit status {code}" if code > 0 else f"signal {-code}"))
    return output, Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * MAXRSS_UNIT_BYTES)
