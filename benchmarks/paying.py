"""Pay a book in which every contract is due one transfer. Each step is measured in a process of its own."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from benchmarks.measuring import measure
from domain.days import Month
from kaitori.demo.book import Book, InputFile
from kaitori.demo.households import Row
from kaitori.ledger import Ledger

MONTH, PAID_ON = Month("2024-04"), "2025-03-19"
MAX_PAYEES = 9_999_999  # Each has its own seven-digit account number.
MB = 1_000_000
LINE = "{:<24}{:>10}{:>10}{:>12}"
PAYER: Row = {
    "name": "見本電力株式会社",
    "name_kana": "ミホンデンリョク(カ",
    "consignor_code": "1234567890",
    "bank_code": "0001",
    "branch_code": "001",
    "account_type": "1",
    "account_number": "9999999",
}


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--payees", type=click.IntRange(1, MAX_PAYEES), default=10_000, help="The size of the run.")
def main(payees: int) -> None:
    with TemporaryDirectory(prefix="kaitori-benchmark-") as folder:
        db = Path(folder, "ledger.db")
        click.echo("make, import and close ...", err=True)
        measure("-c", f"from benchmarks.paying import load; load({str(db)!r}, {payees})")
        measure("-m", "api.cli", "close", MONTH, "--db", db)
        lines = [f"{payees:,} made-up payees\n", LINE.format("Step", "Wall (s)", "CPU (s)", "Peak (MB)")]
        for step, *options in (["prepare"], ["approve", "--user", "approver"], ["export", "--out", folder + "/run"]):
            cost = measure("-m", "api.cli", "pay", step, PAID_ON, *options, "--db", db)
            figures = (cost.wall_s, cost.cpu_s, cost.peak_bytes / MB)
            lines.append(LINE.format(f"pay {step}", *(f"{figure:,.1f}" for figure in figures)))
    click.echo("\n".join(lines))


def load(db: str, payees: int) -> None:
    book = Book(payees, 1, MONTH, half_hourly_percent=0)
    households = [replace(each, plan="todock", paper_statement=False) for each in book.households()]
    files: dict[str, Iterable[Row]] = {
        "payer": [PAYER],
        "contracts": (each.contract() for each in households),
        "readings": (each.reading(book.seed, MONTH) for each in households),
    }
    for kind, rows in files.items():
        InputFile(kind, f"made-up-{kind}.csv", rows).load(Ledger.at(db, "benchmark"), Path(db).parent)


if __name__ == "__main__":
    main()
