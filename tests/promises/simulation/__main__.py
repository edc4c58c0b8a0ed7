"""`python -m tests.promises.simulation --seeds 1000` runs many seeds; `--first 17` alone replays one."""

import argparse
import gc
import os
import shutil
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from itertools import repeat
from pathlib import Path
from tempfile import gettempdir

from tests.promises.simulation.bank.story import Story
from tests.promises.simulation.colleagues.search import Search
from tests.promises.simulation.colleagues.stale import StalePreviews
from tests.promises.simulation.promises import Broken
from tests.promises.simulation.run import Simulation

MEMORY = Path("/dev/shm")
STORIES = {"terms": Simulation, "bank": Story, "office": StalePreviews, "insider": Search}


def run_seed(seed, only=None):
    """What broke, if anything; how often each kind of step came; and the seconds of CPU."""
    began, broken, counts = time.process_time(), None, Counter()
    # One name for all of a process's seeds, since the product keeps its compiled statements by the ledger's path.
    folder = (MEMORY if MEMORY.is_dir() else Path(gettempdir())) / f"kaitori-simulation-{os.getpid()}"
    folder.mkdir(mode=0o700)
    try:
        for name in [only] if only else STORIES:
            story = STORIES[name](seed, folder)
            story.run()
            counts += story.counts
    except Broken as error:
        broken = str(error)
    finally:
        shutil.rmtree(folder)
    return broken, counts, time.process_time() - began


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.promises.simulation", description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="how many seeds to run")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to use")
    parser.add_argument("--only", choices=STORIES, help="tell only this story of each seed")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    failed, counts, seconds = [], Counter(), 0
    gc.freeze()
    with ProcessPoolExecutor(options.jobs) if options.jobs > 1 else nullcontext() as pool:
        results = (pool.map if pool else map)(run_seed, seeds, repeat(options.only))
        for seed, (broken, counted, spent) in zip(seeds, results, strict=True):
            counts, seconds = counts + counted, seconds + spent
            if broken:
                failed.append(seed)
                print(broken, flush=True)
            if seed % 50 == 0:
                print(f"Seed {seed} is done; {len(failed)} failed so far.", file=sys.stderr, flush=True)
    each = seconds / (len(seeds) or 1)
    for name, count in sorted(counts.items()):
        print(f"{count:>8,} {name}")
    if counts["bank lines"]:
        matched, lines = counts["bank lines matched unaided"], counts["bank lines"]
        own = lines - counts["line of a stranger"]
        print(f"{matched / lines:.0%} of the bank's lines matched unaided, or {matched / own:.0%} without strangers'.")
    print(f"{len(seeds) - len(failed)} of {len(seeds)} seeds passed, at {each:.2f} s of CPU a seed.")
    if failed:
        print("Failing seeds:", *failed)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
