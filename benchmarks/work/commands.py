"""Commands run inside a process that has already started."""

from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from pkgutil import walk_packages

from api.cli import main
from benchmarks.measuring import Cost, Failed, Stopwatch, typical_call


def run(db: str, *words: str) -> None:
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as said:
        try:
            main([*words, "--db", db])
        except SystemExit as ended:
            if ended.code:
                raise Failed(said.getvalue()) from None


def preload(*packages: str) -> None:
    """A command imports its modules as it runs, and that is part of starting."""
    for package in packages:
        for module in walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)


def time_question(db: str, *words: str) -> Cost:
    return typical_call(lambda: run(db, *words))


def time_statements(db: str, out: str) -> Cost:
    preload("operations.households", "projections.statements", "formats.pdf")
    watch = Stopwatch()
    with watch:
        run(db, "statement", "--all", "--out", out)
    return watch.cost(sum(1 for _ in Path(out).rglob("*.pdf")))
