"""Each row of the table: its books, its two sides and its target."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from uuid import uuid4

from benchmarks.measuring import ROOT, Cost, Failed, Missing, call, measure, measure_command
from benchmarks.shelf import Shelf
from benchmarks.table import KB, MB, Line, Pairs, at_most, middle

MILLION = 1_000_000
OLD_MONTH = 36
A_YEAR = 12
# Work whose cost for each unit does not depend on the size stops growing here.
MAX_TUTORIAL_CONTRACTS = 2_000
MAX_SNAPSHOT_CONTRACTS = 10_000
MAX_POINTS = 10_000
MAX_BEANCOUNT_ENTRIES = 200_000
MAX_DISK_CONTRACTS = 1_000
# The sizes that the targets name. A smaller run is held to its share of the time.
PAYEES, PAYING_S = 100_000, 30
STATEMENTS, STATEMENTS_S = 1_000, 60

DECIDED_TWICE = "a188548"
"""The last release whose close was decided again after its preview, both times under the lock."""

CONTRACT = "T-0021"
"""It is on the same plan in the demo and in every book here."""
PAST_MONTH, PAST_DAY = "2024-04", "2024-04-30"

Side = Callable[[], Cost]


@dataclass(frozen=True)
class Bench:
    shelf: Shelf
    contracts: int
    months: int
    repeats: int
    postgres: str | None = None

    @property
    def book(self) -> Path:
        return self.shelf.closed(self.contracts, self.months)

    def repeat(self, side: Side) -> list[Cost]:
        return [side() for _ in range(self.repeats)]

    def pair(self, ours: Side, theirs: Side, *, must_agree: bool = False) -> Pairs:
        """They take turns to go first."""
        costs: dict[Side, list[Cost]] = {ours: [], theirs: []}
        for turn in range(self.repeats):
            for side in (theirs, ours) if turn % 2 else (ours, theirs):
                costs[side].append(side())
        if must_agree and (one := costs[ours][0].answer) != (other := costs[theirs][0].answer):
            raise Failed(f"the two sides disagree: {one} against {other}")
        return Pairs(costs[ours], costs[theirs])

    def on_a_copy(self, function: str, kept: Path, *arguments: object) -> Side:
        return lambda: measure(function, self.shelf.copy(kept), *arguments)

    def closing(self, *, contracts: int | None = None, month: int | None = None, jobs: int = 1) -> Side:
        month = month or self.months
        return self.on_a_copy(
            "work.books:time_close", self.shelf.ready(contracts or self.contracts, month), month, jobs
        )

    @property
    def close_title(self) -> str:
        return f"Close {self.contracts:,} contracts, month {self.months}"


def _needs(module: str, extra: str = "bench") -> None:
    if not find_spec(module):
        raise Missing(f"{module} is not installed. It comes with the `{extra}` extra")


def _against_eventsourcing(bench: Bench, way: str, contracts: int) -> Pairs:
    kept = bench.shelf.kept(f"{way}-{contracts}.db", "baselines.aggregates:make", way, contracts)
    return bench.pair(bench.closing(), bench.on_a_copy("baselines.aggregates:time_close", kept, way, contracts))


def close_tutorial(bench: Bench) -> Iterator[Line]:
    size = min(bench.contracts, MAX_TUTORIAL_CONTRACTS)
    baseline = f"eventsourcing's tutorial way on SQLAlchemy, {size:,} contracts"
    yield _against_eventsourcing(bench, "tutorial", size).faster(bench.close_title, baseline, 15)


def close_snapshots(bench: Bench) -> Iterator[Line]:
    size = min(bench.contracts, MAX_SNAPSHOT_CONTRACTS)
    baseline = f"eventsourcing's SQLite module with snapshots, {size:,} contracts"
    yield _against_eventsourcing(bench, "snapshots", size).faster(bench.close_title, baseline, 2)


def close_floor(bench: Bench) -> Iterator[Line]:
    floor = bench.on_a_copy(
        "baselines.floor:time_writing", bench.shelf.ready(bench.contracts, bench.months), bench.book, bench.contracts
    )
    yield bench.pair(bench.closing(), floor).faster(bench.close_title, "Raw sqlite3, the same rows", 1 / 6)


def million(bench: Bench) -> Iterator[Line]:
    costs = bench.repeat(bench.closing(contracts=MILLION, month=1))
    yield at_most(f"Close {MILLION:,} contracts, month 1", middle(costs, "wall_s"), 300, " s", costs)
    yield at_most("The same: peak memory", middle(costs, "peak_bytes") / MB, 500, " MB")


def scale(bench: Bench) -> Iterator[Line]:
    tenth = bench.contracts // 10
    pairs = bench.pair(bench.closing(), bench.closing(contracts=tenth))
    yield pairs.within("Ten times the book: each contract", f"{tenth:,} contracts", 1.2)
    yield at_most("Ten times the book: peak memory", pairs.ratio("peak_bytes"), 1.2, "×")


def age(bench: Bench) -> Iterator[Line]:
    month = max(bench.months, OLD_MONTH)
    yield bench.pair(bench.closing(month=month), bench.closing(month=1)).within(f"Close month {month}", "Month 1", 1.3)
    # A first month has no bill to credit, lot to date or reading to correct. A year on, only the book's age differs.
    young = month % A_YEAR + A_YEAR
    yield bench.pair(bench.closing(month=month), bench.closing(month=young)).within("The same", f"Month {young}")


def jobs(bench: Bench) -> Iterator[Line]:
    pairs = bench.pair(bench.closing(jobs=2), bench.closing(), must_agree=True)
    yield pairs.faster("Close with `--jobs 2`", "`--jobs 1`", 1.5)


def previewed(bench: Bench) -> Iterator[Line]:
    """The earlier commit makes the book, since only the later can read the other's."""
    shelf, tree = bench.shelf, bench.shelf.tree_of(DECIDED_TWICE)
    shutil.copy(ROOT / "benchmarks/work/previewed.py", tree / "benchmarks/work")
    name, recipe = (
        f"{bench.contracts}-contracts-{bench.months}.db",
        (bench.contracts, bench.months, shelf.seed, 5, None),
    )
    theirs = shelf.kept(f"{DECIDED_TWICE}-{name}", "work.books:make_ready", *recipe, root=tree)
    ours = shelf.kept(f"upgraded-{name}", "work.previewed:make_upgraded", theirs)
    locked: dict[Path, list[Cost]] = {ROOT: [], tree: []}

    def side(book: Path, root: Path) -> Cost:
        whole, lock = call("work.previewed:time_both", shelf.copy(book), bench.months, root == ROOT, root=root)
        locked[root].append(Cost(**lock))
        return Cost(**whole)

    pairs, baseline = (
        bench.pair(lambda: side(ours, ROOT), lambda: side(theirs, tree), must_agree=True),
        f"Commit {DECIDED_TWICE}",
    )
    yield pairs.faster(f"Preview and close {bench.contracts:,} contracts, month {bench.months}", baseline, 3)
    yield Pairs(locked[ROOT], locked[tree]).within("The same: holding the write lock", baseline, 0.25)


def writer(bench: Bench) -> Iterator[Line]:
    alone = bench.on_a_copy("work.books:time_writer", bench.shelf.ready(bench.contracts, bench.months), bench.months)
    yield bench.pair(alone, bench.closing()).faster("The writer's own share of a close", "All of it")


def postgres(bench: Bench) -> Iterator[Line]:
    if not (server := bench.postgres):
        raise Missing("--postgres names no server")
    name = f"kaitori_benchmark_{uuid4().hex}"

    def closing(jobs: int = 1, workers: int = 0) -> Side:
        return lambda: measure("work.postgres:time_copy", server, name, bench.months, jobs, workers)

    try:
        call("work.postgres:load", server, name, bench.shelf.ready(bench.contracts, bench.months))
        pairs = bench.pair(closing(), bench.closing(), must_agree=True)
        yield pairs.faster(f"{bench.close_title}, on PostgreSQL", "SQLite")
        yield bench.pair(closing(jobs=2), closing(), must_agree=True).faster("The same, `--jobs 2`", "`--jobs 1`")
        _needs("distributed", "dask")
        yield bench.pair(closing(workers=2), closing(), must_agree=True).faster(
            "The same, two Dask workers", "`--jobs 1`"
        )
    finally:
        call("work.postgres:drop", server, name)


def importing(bench: Bench) -> Iterator[Line]:
    points, shelf = min(bench.contracts // 2, MAX_POINTS), bench.shelf
    file = shelf.kept(f"{points}-points.csv", "work.half_hours:make_file", points, shelf.seed)
    ledger = shelf.kept(f"{points}-points.db", "work.half_hours:make_ledger", points, shelf.seed)
    baseline = "csv and Decimal, parsing only"

    def parse() -> Cost:
        return measure("baselines.parsing:time_parsing", file)

    reader = bench.pair(lambda: measure("work.half_hours:time_reader", file), parse, must_agree=True)
    yield reader.faster(f"Half-hours of {points:,} points for a month: the reader", baseline, 3)
    whole = bench.pair(bench.on_a_copy("work.half_hours:time_import", ledger, file), parse)
    yield whole.faster("The same: the whole import", baseline, 3)


def pricing(bench: Bench) -> Iterator[Line]:
    _needs("PySAM")
    seed = bench.shelf.seed
    ledger = bench.shelf.kept("household-year.db", "work.pricing:make_ledger", seed)
    figures = bench.shelf.kept("household-year.json", "work.pricing:make_figures", seed)
    for function, work in (
        ("time_vectors", "Price a household-year of half-hours, from vectors to yen"),
        ("time_pricing", "The same, from packed facts to charges with their working"),
    ):
        ours = bench.on_a_copy(f"work.pricing:{function}", ledger)
        pairs = bench.pair(ours, lambda: measure("baselines.pysam:time_pricing", figures), must_agree=True)
        yield pairs.faster(f"{work} (both give {sum(pairs.ours[0].answer):,})", "PySAM Utilityrate5", 20)


def _against_beancount(bench: Bench, command: str) -> Line:
    _needs("beancount")
    entries, events = call("baselines.plain_text:count", bench.book)
    size = min(entries, MAX_BEANCOUNT_ENTRIES)
    file = bench.shelf.kept(f"{bench.contracts}-{size}.beancount", "baselines.plain_text:make", bench.book, size)
    ours = bench.on_a_copy(f"work.books:time_{command}", bench.book)
    pairs = bench.pair(
        lambda: replace(ours(), units=entries), lambda: measure("baselines.plain_text:time_loading", file)
    )
    return pairs.faster(f"`{command}` {entries:,} entries ({events:,} events)", f"Beancount, {size:,} entries", 2)


def verify(bench: Bench) -> Iterator[Line]:
    yield _against_beancount(bench, "verify")


def rebuild(bench: Bench) -> Iterator[Line]:
    yield _against_beancount(bench, "rebuild")


def disk(bench: Bench) -> Iterator[Line]:
    """What the file grows by in up to a year of importing, closing and paying."""
    size, months = min(bench.contracts // 4, MAX_DISK_CONTRACTS), min(bench.months, A_YEAR)
    for work, percent, target_kb in (("read monthly", 0, 2), ("with half-hours", 100, 3)):
        before, after = (bench.shelf.ready(size, month, percent).stat().st_size for month in (1, 1 + months))
        yield at_most(f"Disk for a contract-month, {work}", (after - before) / size / months / KB, target_kb, " KB")


def _against_the_demo(bench: Bench, work: str, function: str, *arguments: object) -> Line:
    large, demo = (bench.on_a_copy(function, book, *arguments) for book in (bench.book, bench.shelf.demo()))
    return bench.pair(large, demo).within(f"{work}, among {bench.contracts:,}", "The demo", 2)


def page(bench: Bench) -> Iterator[Line]:
    _needs("httpx2")
    yield _against_the_demo(bench, "One contract's page", "work.console:time_page", CONTRACT)


def explain(bench: Bench) -> Iterator[Line]:
    yield _against_the_demo(bench, "`explain`", "work.commands:time_question", "explain", CONTRACT, PAST_MONTH)


def balance(bench: Bench) -> Iterator[Line]:
    words = ("report", "balances", "--contract", CONTRACT, "--as-of", PAST_DAY)
    yield _against_the_demo(bench, "One past balance", "work.commands:time_question", *words)


def start(bench: Bench) -> Iterator[Line]:
    costs = bench.repeat(lambda: measure_command("--help"))
    yield at_most("`--help`, from start to exit", middle(costs, "wall_s"), 0.25, " s", costs)
    demo = bench.shelf.demo()
    costs = bench.repeat(lambda: measure_command("report", "balances", "--contract", CONTRACT, "--db", demo))
    yield at_most("A small report, from start to exit", middle(costs, "wall_s"), 0.9, " s", costs)


def _writing_files(bench: Bench, function: str, kept: Path, *arguments: object) -> list[Cost]:
    def side() -> Cost:
        out = bench.shelf.scratch / "out"
        shutil.rmtree(out, ignore_errors=True)
        return measure(function, bench.shelf.copy(kept), out, *arguments)

    return bench.repeat(side)


def paying(bench: Bench) -> Iterator[Line]:
    size = min(bench.contracts, PAYEES)
    kept = bench.shelf.kept(f"{size}-payees.db", "work.paying:make_ledger", size, bench.shelf.seed)
    for processes in (1, 2):
        costs = _writing_files(bench, "work.paying:time_run", kept, processes)
        work = f"Prepare and export a run of {size:,} payees, `--jobs {processes}`"
        yield at_most(work, middle(costs, "wall_s"), PAYING_S * size / PAYEES, " s", costs)


def statements(bench: Bench) -> Iterator[Line]:
    size, months = min(bench.contracts, STATEMENTS), min(bench.months, A_YEAR)
    costs = _writing_files(bench, "work.commands:time_statements", bench.shelf.closed(size, months))
    work = f"{costs[0].units:,} statements of {months} months"
    yield at_most(work, middle(costs, "wall_s"), STATEMENTS_S * size / STATEMENTS, " s", costs)


ROWS: dict[str, Callable[[Bench], Iterator[Line]]] = {
    "close-tutorial": close_tutorial,
    "close-snapshots": close_snapshots,
    "close-floor": close_floor,
    "million": million,
    "scale": scale,
    "age": age,
    "jobs": jobs,
    "previewed": previewed,
    "writer": writer,
    "postgres": postgres,
    "import": importing,
    "pricing": pricing,
    "verify": verify,
    "rebuild": rebuild,
    "disk": disk,
    "page": page,
    "explain": explain,
    "balance": balance,
    "start": start,
    "paying": paying,
    "statements": statements,
}
ONLY_WHEN_NAMED = {"million"}
