"""`python -m tests.simulation --seeds 1000` runs many seeds; `--first 17` alone replays one."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.simulation.run import Broken, Simulation


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="how many seeds to run")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--contracts", type=int, default=12, help="contracts in each business")
    parser.add_argument("--months", type=int, default=18, help="how long each business runs")
    options = parser.parse_args()
    failed = 0
    for seed in range(options.first, options.first + options.seeds):
        with TemporaryDirectory() as folder:
            try:
                Simulation(seed, Path(folder), contracts=options.contracts, months=options.months).run()
            except Broken as broken:
                failed += 1
                print(broken, flush=True)
            else:
                print(f"Seed {seed} passed.", flush=True)
    print(f"{options.seeds - failed} of {options.seeds} seeds passed.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
