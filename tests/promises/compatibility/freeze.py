"""`python -m tests.promises.compatibility.freeze FOLDER` makes a frozen ledger. A released one is never made again."""

import argparse
import json
import lzma
import shutil
import sqlite3
from contextlib import chdir, closing
from pathlib import Path
from tempfile import TemporaryDirectory

from projections.reports.catalogue import REPORTS
from tests.promises.compatibility import shapes, story
from tests.promises.compatibility.office import Office

AS_OF = "2025-04-30"
EXPLAINED = ("todock", "overpaid", "returned", "shin", "credit", "waon", "amazon", "smart", "toho", "marubeni", "tepco")


def questions():
    """Each frozen file's name, and the command that prints it."""
    for name in REPORTS:
        yield name, f"report {name} --as-of {'2036-06-01' if name == 'erasable' else AS_OF}"
    for name in ("balances", "due", "carry-forwards", "available-credit", "points"):
        yield f"{name}-in-august", f"report {name} --as-of 2024-08-31"
    yield "charges-before-corrections", f"report charges --as-of {AS_OF} --known-at 2024-10-29T09:00"
    for id in ("todock", "overpaid", "returned", "fee", "declined"):
        yield f"history-{id}", f"history {id} --as-of {AS_OF}"
    for id in EXPLAINED:
        yield f"explain-{id}", f"explain {id} 2024-07 --as-of {AS_OF}"


def freeze(folder):
    office = Office("ledger.db", ".", today=None)
    story.tell(office)
    Path("frozen/reports").mkdir(parents=True)
    for name, line in questions():
        Path(f"frozen/reports/{name}.csv").write_text(office.run(f"{line} --format csv"), "utf-8", newline="")
    office.run("keygen --out ledger.key")
    office.run("evidence overpaid --out frozen/evidence.zip --sign ledger.key")
    shutil.copy("ledger.key.pub", "frozen")
    about = {"today": office.today, "head": office.run("head --sign ledger.key").strip(), "reports": dict(questions())}
    Path("frozen/about.json").write_text(json.dumps(about, indent=1) + "\n", "utf-8")
    shapes.write(Path("frozen/shapes.json"))
    with closing(sqlite3.connect("ledger.db")) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    Path("frozen/ledger.db.xz").write_bytes(lzma.compress(Path("ledger.db").read_bytes()))
    shutil.copytree("frozen", folder)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.promises.compatibility.freeze", description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder in tests/promises/compatibility/frozen")
    folder = parser.parse_args().folder.resolve()
    if folder.exists():
        parser.error(f"{folder} exists. Name a new folder: a frozen ledger never changes.")
    with TemporaryDirectory() as scratch, chdir(scratch):
        freeze(folder)


if __name__ == "__main__":
    main()
