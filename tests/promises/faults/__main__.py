"""`python -m tests.promises.faults --kills 100` kills 100 commands; `--kills 1 --first 17` replays one."""

import argparse
import sys
from collections import Counter
from contextlib import closing
from tempfile import TemporaryDirectory

from tests.promises.faults.sites import Sites
from tests.promises.faults.trials import RACES, Trials

OPTIONS = {
    "kill": ("--kills", "how many commands get SIGKILL"),
    "ctrl-c": ("--interrupts", "how many get Ctrl-C"),
    "sigterm": ("--terminations", "how many get SIGTERM"),
    "disk": ("--full-disks", "how many run out of room, by RLIMIT_FSIZE"),
    "drop": ("--drops", "how many lose their connection to PostgreSQL"),
    "race": ("--races", "how many pairs run at once"),
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.promises.faults", description=__doc__)
    for kind, (flag, help) in OPTIONS.items():
        parser.add_argument(flag, dest=kind, type=int, default=0, metavar="N", help=help)
    parser.add_argument("--first", type=int, default=1, metavar="S", help="the first seed")
    parser.add_argument("--postgres", metavar="URL", help="a server on which to make databases, instead of SQLite")
    options = parser.parse_args()
    if not (cases := [(kind, options.first + n) for kind in OPTIONS for n in range(getattr(options, kind))]):
        parser.error("name some faults, such as --kills 100")
    if options.drop and not options.postgres:
        parser.error("--drops needs --postgres")
    counts = {kind: Counter() for kind, _ in cases}
    with TemporaryDirectory() as folder, closing(Sites(folder, options.postgres)) as sites:
        trials = Trials(sites)
        for kind, seed in cases:
            case = RACES[seed % len(RACES)] if kind == "race" else trials.choose(kind, seed)
            try:
                result = detail = (trials.race(seed) if kind == "race" else trials.fault(*case)) or "took turns"
            except AssertionError as broken:
                result, detail = "FAILED", f"FAILED. {broken}"
            counts[kind][result] += 1
            print(f"{kind} {seed}, {case[0]}, {case[1]}: {detail}", flush=True)
    for kind, count in counts.items():
        results = ", ".join(f"{number} {result}" for result, number in count.most_common())
        print(f"{kind}: {count.total() - count['FAILED']} of {count.total()} passed ({results}).")
    return 1 if any(count["FAILED"] for count in counts.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
