"""Make a mixed book, import it and close it, month by month. Each step is measured in a process of its own."""

import os
import platform
import sqlite3
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.measuring import measure
from domain.days import Month

FIRST_MONTH = Month("2024-04")
MAX_MONTHS = 24
MAX_CONTRACTS = 9_999_999  # Each has its own seven-digit account number.
MB = 1_000_000
LINE = "{:<24}{:>10}{:>10}{:>12}{:>12}"


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--contracts", type=click.IntRange(1, MAX_CONTRACTS), default=10_000, help="The size of the book.")
@click.option("--months", type=click.IntRange(1, MAX_MONTHS), default=1, help="Corrections begin in the second.")
@click.option("--seed", default=1, help="The same seed makes the same book.")
@click.option("--keep", type=click.Path(path_type=Path, resolve_path=True), help="Leave the ledger in this new file.")
@click.option("--statements", is_flag=True, help="End by issuing every household's statement.")
def main(contracts: int, months: int, seed: int, keep: Path | None, statements: bool) -> None:
    if keep and (keep.exists() or not keep.parent.is_dir()):
        raise click.BadParameter("Name a new file in a folder that exists.", param_hint="--keep")
    lines = [LINE.format("Step", "Wall (s)", "CPU (s)", "Peak (MB)", "Disk (MB)")]
    with TemporaryDirectory(prefix="kaitori-benchmark-") as folder:
        db = keep or Path(folder, "ledger.db")
        for month in FIRST_MONTH.through(FIRST_MONTH.plus(months - 1)):
            loading = ("benchmarks.loading", db, contracts, months, seed, FIRST_MONTH, month)
            lines.append(_step(f"make and import {month}", db, *loading))
            if month == FIRST_MONTH:  # Supply starts a month before the first charge, and that month must close too.
                lines.append(
                    _step(f"close {month.plus(-1)} (empty)", db, "api.cli", "close", month.plus(-1), "--db", db)
                )
            lines.append(_step(f"close {month}", db, "api.cli", "close", month, "--db", db))
        if statements:
            out = Path(folder, "statements")
            lines.append(_step("statements", db, "api.cli", "statement", "--all", "--out", out, "--db", db))
    click.echo(
        f"{contracts:,} made-up contracts; {os.cpu_count()} cores, {platform.machine()}, "
        f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}\n"
    )
    click.echo("\n".join(lines))


def _step(name: str, db: Path, module: str, *words: object) -> str:
    click.echo(f"{name} ...", err=True)
    cost = measure("-m", module, *words)
    figures = (cost.wall_s, cost.cpu_s, cost.peak_bytes / MB, db.stat().st_size / MB)
    return LINE.format(name, *(f"{figure:,.1f}" for figure in figures))


if __name__ == "__main__":
    main()
