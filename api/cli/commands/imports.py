"""`kaitori import`, `record` and `void`."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from api.cli.frame import argument, command, dry_run, option, output, yes
from api.cli.ledger import IDENTIFIER, POSITION, REASON, ledger_of
from api.cli.session import Session
from api.cli.values import DAY, PATH, ValueType, choice
from domain.core.messages import Message, say
from formats.cells.lifecycle import RECORDABLE, event_name
from formats.tables.sources import Source
from operations.imports.imports import KINDS, import_file
from operations.imports.intake import ImportOptions, Outcome
from operations.imports.record import record_event
from operations.imports.void import void_facts

correct = option(
    "--correct", type=REASON, help=say("Let recorded values change, and say why. The next close books the difference.")
)


@command(
    "import",
    help=say(
        "Record a file's facts: all of them, or none.\n\n"
        "A table may be CSV or xlsx, in UTF-8 or Shift_JIS, with English or Japanese headings. Rows that are already "
        "recorded are skipped, and an old file undoes no correction. The first import creates the ledger."
    ),
    examples=[
        "kaitori import contracts contracts.xlsx",
        "kaitori import readings 2024-07.csv --dry-run",
        'kaitori import readings revised.csv --correct "revised by the grid operator"',
        "kaitori import bank statement.csv --map our-bank.toml",
    ],
)
@argument("kind", type=choice(KINDS), help=say("What the file holds."))
@argument("file", type=PATH, help=say("The file. `kaitori template KIND` writes one to fill in."))
@option("--map", "map_file", type=PATH, help=say("A TOML file that says which of our columns each heading stands for."))
@correct
@dry_run
@yes
@output()
def import_(session: Session, kind: str, file: Path, map_file: Path | None, correct: str | None) -> None:
    source, ledger = Source.open(file), ledger_of(session)
    if map_file:
        source = source.mapped_by(Source.open(map_file))
    _run(session, partial(import_file, ledger, kind, source), correct)


@command(
    "record",
    help=say(
        "Record one event of a contract.\n\nThese take a value: {events}.",
        events=[
            say("{event} ({value})", event=name, value=row.value.help) for name, row in RECORDABLE.items() if row.value
        ],
    ),
    examples=[
        "kaitori record T-001 suspended 2024-06-21",
        "kaitori record T-001 set_off 2024-07-20 1000 --reference power-0720",
        'kaitori record T-001 terminated 2025-04-12 --correct "the notice was misread"',
    ],
)
@argument("contract", type=IDENTIFIER, help=say("The contract's id."))
@argument("event", type=ValueType("EVENT", event_name), help=say("One of {names}.", names=list(RECORDABLE)))
@argument("day", type=DAY, metavar="DATE", help=say("The day on which it is true."))
@argument("value", required=False, help=say("The event's value, if it takes one."))
@option("--reference", type=IDENTIFIER, help=say("Tells apart two sums of one kind on one day."))
@option("--reason", type=REASON, help=say("Why, in your own words."))
@correct
@dry_run
@yes
@output()
def record(
    session: Session,
    contract: str,
    event: str,
    day: date,
    value: str | None,
    reference: str | None,
    reason: str | None,
    correct: str | None,
) -> None:
    work = partial(record_event, ledger_of(session), contract, event, day, value, reference=reference, reason=reason)
    _run(session, work, correct)


@command(
    "void",
    help=say(
        "Withdraw a wrong fact, or a whole import.\n\n"
        "Nothing is removed: the void is a new event, and the next close books the difference. Voiding a correction "
        "brings back the value before it. A void that later facts rest on is refused."
    ),
    examples=[
        'kaitori void 1204 --reason "entered on the wrong contract"',
        'kaitori void --import 980 --reason "wrong file"',
    ],
)
@argument("position", type=POSITION, help=say("The fact's position, as `kaitori history` shows it."))
@option(
    "--import", "whole_import", is_flag=True, help=say("Withdraw every fact of the import that holds the position.")
)
@option("--reason", type=REASON, required=True, help=say("Why, in your own words."))
@dry_run
@yes
@output()
def void(session: Session, position: int, whole_import: bool, reason: str) -> None:
    work = partial(void_facts, ledger_of(session), position, reason=reason, whole_import=whole_import)
    _confirm(session, work, say("This withdraws recorded facts."))
    show_outcome(session, work(dry_run=session.dry_run))


def _run(session: Session, work: Callable[[ImportOptions], Outcome], correct: str | None) -> None:
    def attempt(*, dry_run: bool) -> Outcome:
        with session.progress() as progress:
            return work(ImportOptions(correct, dry_run, progress))

    if correct:
        _confirm(session, attempt, say("This corrects recorded facts."))
    show_outcome(session, attempt(dry_run=session.dry_run))


def _confirm(session: Session, work: Callable[..., Outcome], question: Message) -> None:
    if session.asks and (preview := work(dry_run=True).impact):
        session.preview(preview)
        session.confirm(question)


def show_outcome(session: Session, outcome: Outcome) -> None:
    if outcome.impact:
        session.show(outcome.impact)
    for message in outcome.messages:
        session.tell(message)
