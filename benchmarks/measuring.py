"""What one child process costs."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

MAXRSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_bytes: int


def measure(*words: object) -> Cost:
    """Run Python with these arguments. Keep the caller small: on Linux a child's peak starts at its parent's."""
    command = [sys.executable, *map(str, words)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, cwd=Path(__file__).parents[1]) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if code := os.waitstatus_to_exitcode(status):
        ending = f"exit status {code}" if code > 0 else f"signal {-code}"
        raise SystemExit(f"This step ended with {ending}, so there is no figure: {' '.join(command)}")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * MAXRSS_UNIT_BYTES)
