"""`import` and `record`. A file is read and sorted first; only then is the write lock taken."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from domain.core import streams
from domain.core.days import Period
from domain.core.events import Fact
from domain.core.facts import FactBook
from domain.core.messages import say
from domain.core.progress import Progress, unwatched
from domain.core.remedies import Setting, do
from formats.bank.statements import read_statements
from formats.plans.plan_files import open_text
from formats.tables.layouts import LAYOUTS
from formats.tables.reader import read_table
from formats.tables.sources import Faults, Source
from operations.imports import attributes, bank, keyed, offers, payer, series
from operations.imports.checks import check_plans, check_readings
from operations.imports.contracts import ContractChecks
from operations.imports.impact import impact
from operations.imports.intake import Intake, Outcome
from operations.imports.offers import BadRow, Offer, Values
from operations.imports.proposals import entered_since, held_back, propose
from operations.ledger.ledger import Ledger
from operations.plans import check as checking
from operations.users.control import is_controlled, must_wait
from store.collector import collector_paused
from store.spool import Spool

T = TypeVar("T")
Numbered = tuple[int | None, Values]
PROGRESS_ROWS = 10_000


@dataclass(frozen=True)
class TableKind:
    """A kind of table: the stream that a row belongs to, and the facts that it states."""

    stream: str
    id_column: str | None
    offer: Offer


TABLES = {
    "contracts": TableKind(streams.CONTRACT, "contract_id", offers.contract),
    "holders": TableKind(streams.CONTRACT, "contract_id", offers.holder),
    "events": TableKind(streams.CONTRACT, "contract_id", offers.event),
    "payments": TableKind(streams.CONTRACT, "contract_id", offers.payment),
    "openings": TableKind(streams.CONTRACT, "contract_id", offers.opening),
    "readings": TableKind(streams.POINT, "point_id", offers.reading),
    "indices": TableKind(streams.INDEX, "index", offers.index),
    "bills": TableKind(streams.BILL_ACCOUNT, "bill_account", offers.bill),
    "prices": TableKind(streams.PLAN, "plan", offers.price),
    "payer": TableKind(streams.PAYER, None, payer.offer),
    "closing-days": TableKind(streams.CALENDAR, None, offers.closing_day),
}
SERIES = {"intervals": series.INTERVALS, "jepx": series.JEPX}


@dataclass(frozen=True)
class ImportRequest:
    """How facts are to be taken in."""

    ledger: Ledger
    correct: str | None = None
    dry_run: bool = False
    progress: Progress = unwatched
    proposes: bool = False
    """Whether the facts, once checked, wait for a second person whatever they are. Under control some always do."""
    is_approval: bool = False

    @contextmanager
    def intake(
        self, command: str, faults: Faults, source: Source | None = None, table: str | None = None
    ) -> Iterator[Intake]:
        """Only a file can start a ledger."""
        creates = source is not None
        with self.ledger.writing(
            command, source=source, reason=self.correct, creates=creates, dry_run=self.dry_run
        ) as writer:
            intake = Intake(writer, faults, self.correct, table)
            may_wait = self.proposes or (not self.is_approval and is_controlled(writer))
            trial = writer.connection.begin_nested() if may_wait else None
            yield intake
            intake.refuse_if_faulty()
            intake.outcome.position = writer.store.recorder.command
            waits = may_wait and (
                self.proposes or must_wait(writer, since=intake.start, imports_terms=command == "import plans")
            )
            if self.dry_run:
                intake.outcome.impact = intake.outcome.impact or impact(writer, since=intake.start)
                if waits:
                    intake.outcome.note(say("This would wait for another person to approve it."))
            elif trial and waits and (held := [held_back(entry) for entry in entered_since(writer, intake.start)]):
                trial.rollback()
                writer.store.recorder.command = None
                intake.outcome.counts.clear()
                intake.outcome.wait(propose(writer, command, held))


def import_file(request: ImportRequest, kind: str, source: Source, **marks: bool) -> Outcome:
    if kind == "plans":
        return _import_plan(request, source)
    if kind == "bank":
        return _import_statements(request, source)
    if kind in SERIES:
        return _import_series(request, kind, source, **marks)
    faults, table = Faults(source.name), TABLES[kind]
    unknown_columns: set[str] = set()
    plan_ids: set[str] = set()

    def rows() -> Iterator[tuple[str, Numbered]]:
        for count, row in enumerate(read_table(source, LAYOUTS[kind], faults)):
            unknown_columns.update(row.extras)
            if kind == "contracts" and row.extras:
                row.values[attributes.EXTRAS] = row.extras
                plan_ids.add(row.values["plan"])
            yield row.values[table.id_column] if table.id_column else "", (row.number, row.values)
            if count % PROGRESS_ROWS == 0:
                request.progress(say("Reading {file}", file=source.name), count, None)

    with closing(Spool(rows())) as spool, request.intake(f"import {kind}", faults, source, kind) as intake:
        record_rows(intake, table, _watched(spool, request.progress))
        unknown_columns = attributes.not_named(intake.writer.plans, sorted(plan_ids), unknown_columns)
    if unknown_columns:
        intake.outcome.note(
            say("These columns are not known, and were left out: {names}.", names=sorted(unknown_columns))
        )
    return intake.outcome


def record_event(
    request: ImportRequest,
    contract_id: str,
    event: str,
    on: date,
    value: str | None = None,
    *,
    reference: str | None = None,
    reason: str | None = None,
) -> Outcome:
    values = {"event": event, "date": on, "value": value, "reference": reference, "reason": reason}
    with request.intake("record", Faults(" ".join(filter(None, [contract_id, event, str(on), value])))) as intake:
        record_rows(intake, TABLES["events"], iter([{contract_id: [(None, values)]}]))
    return intake.outcome


def record_row(request: ImportRequest, kind: str, values: Values) -> Outcome:
    """One row of a table of contracts or holders, with each of its columns already parsed."""
    with request.intake("record", Faults(values["contract_id"]), table=kind) as intake:
        record_rows(intake, TABLES[kind], iter([{values["contract_id"]: [(None, values)]}]))
    return intake.outcome


def _watched(spool: Spool[T], progress: Progress) -> Iterator[dict[str, list[T]]]:
    done = 0
    for batch in spool.batches():
        with collector_paused():
            yield batch
        progress(say("Recording"), done := done + sum(map(len, batch.values())), spool.size)


def record_rows(intake: Intake, table: TableKind, batches: Iterator[Mapping[str, list[Numbered]]]) -> None:
    contracts = ContractChecks(intake)
    checks: dict[str, Callable[[Mapping[str, FactBook]], None]] = {
        streams.CONTRACT: contracts.check,
        streams.POINT: lambda changed: check_readings(intake, changed),
        streams.PLAN: lambda changed: check_plans(intake, changed),
    }
    for batch in batches:
        if table.stream == streams.PLAN:
            batch = {id: rows for id, rows in batch.items() if _has_plan(intake, id, rows)}
        books = intake.writer.store.fold(
            table.stream, batch, FactBook, days=_days_of(table, batch), with_personal=table.stream == streams.CONTRACT
        )
        offered = {id: _offered(intake, table, rows, books[id]) for id, rows in batch.items()}
        changed = keyed.record(intake, table.stream, books, offered)
        if check := checks.get(table.stream):
            check(changed)
    contracts.finish()


def _offered(intake: Intake, table: TableKind, rows: list[Numbered], held: FactBook) -> Iterator[Fact]:
    for number, values in rows:
        try:
            yield from table.offer(values, number, held)
            if attributes.EXTRAS in values:
                yield from attributes.given(intake.writer.plans, values, number)
        except BadRow as bad:
            value = values.get(bad.column)
            intake.faults.add(
                bad.problem, bad.remedy, row=number, column=bad.column, value=None if value is None else str(value)
            )


def _days_of(table: TableKind, batch: Mapping[str, list[Numbered]]) -> Period | None:
    """The only days whose facts a batch can meet, for the streams that grow every month."""
    rows = [values for numbered in batch.values() for _, values in numbered]
    if table.stream == streams.POINT:
        days = [values[column] for values in rows for column in ("period_start", "period_end")]
    elif table.stream == streams.BILL_ACCOUNT:
        days = [values["month"].days.first for values in rows]
    else:
        return None
    return Period(min(days), max(days))


def _has_plan(intake: Intake, id: str, rows: list[Numbered]) -> bool:
    if intake.writer.plans.find(id):
        return True
    for number, _ in rows:
        remedy = say(
            "{plans} lists them, and {import_plans} adds one.", plans=do("plans"), import_plans=do("import plans")
        )
        intake.faults.add(say("There is no plan {plan}.", plan=id), remedy, row=number, column="plan", value=id)
    return False


def _import_series(request: ImportRequest, kind: str, source: Source, **marks: bool) -> Outcome:
    faults = Faults(source.name)
    request.progress(say("Reading {file}", file=source.name), 0, None)
    with (
        closing(Spool(SERIES[kind].days(source, faults))) as spool,
        request.intake(f"import {kind}", faults, source, kind) as intake,
    ):
        for batch in _watched(spool, request.progress):
            series.record(intake, SERIES[kind], batch, **marks)
    return intake.outcome


def _import_statements(request: ImportRequest, source: Source) -> Outcome:
    faults = Faults(source.name)
    statements = read_statements(source, faults)
    with request.intake("import bank", faults, source, "bank") as intake:
        added = bank.record(intake, [] if faults else statements)
        intake.outcome.impact = added if request.dry_run else None
    return intake.outcome


def _import_plan(request: ImportRequest, source: Source) -> Outcome:
    if source.column_map:
        raise source.refusal(
            say("A plan is not a table, so it takes no column map."),
            say("Leave out {column_map}.", column_map=Setting("map")),
        )
    file, warnings = checking.check(open_text(source), checking.plan_ids(request.ledger))
    with request.intake("import plans", Faults(source.name), source) as intake:
        books = intake.writer.store.fold(streams.PLAN, [file.id], FactBook)
        versions = [fact.but(row=number) for number, fact in enumerate(file.facts, 1)]
        if changed := keyed.record(intake, streams.PLAN, books, {file.id: versions}):
            check_plans(intake, changed)
            ContractChecks(intake).check_users_of(file.id)
    for warning in warnings:
        intake.outcome.note(say("Line {line}: {problem}", line=warning.row, problem=warning.problem))
    return intake.outcome
