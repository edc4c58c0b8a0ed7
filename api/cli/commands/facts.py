"""`kaitori import`, `record` and `void`."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from api.cli.frame import argument, command, dry_run, option, output, yes
from api.cli.ledger import IDENTIFIER, POSITION, REASON, ledger_of
from api.cli.session import Session
from api.cli.values import DAY, PATH, Value, choice
from domain.messages import Message, say
from kaitori.formats import cells
from kaitori.formats.sources import Source
from kaitori.importing import imports, voiding
from kaitori.importing.intake import Outcome
from kaitori.importing.offers import EVENT_NAMES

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
@argument("kind", type=choice([*imports.TABLES, *imports.SERIES, "plans", "bank"]), help=say("What the file holds."))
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
    is_new = not ledger.exists()
    question = say("This corrects recorded facts.") if correct else None
    outcome = _run(session, lambda request: imports.import_file(request, kind, source), correct, question)
    if is_new and not session.dry_run:
        session.tell(say("Created the ledger {ledger}.", ledger=str(ledger.database)))
    _tell_counts(
        session,
        outcome,
        say("Half-hours") if kind in imports.SERIES else say("Versions") if kind == "plans" else say("Rows"),
    )


@command(
    "record",
    help=say(
        "Record one event of a contract.\n\n"
        "These take a value: price_changed (yen/kWh); set_off, refund_received, cost_charged and cost_paid (yen); "
        "plan_changed, bundle_changed, capacity_changed, paper_statement_changed and bill_account_changed (the new "
        "value); bill_shared and bill_account_closed (the account); notice_given and switch_notice (the end date that "
        "is asked for); points_lapsed (the billing month). terminated may take cause, unpayable or business, and "
        "suspended business."
    ),
    examples=[
        "kaitori record T-001 suspended 2024-06-21",
        "kaitori record T-001 set_off 2024-07-20 1000 --reference power-0720",
        'kaitori record T-001 terminated 2025-04-12 --correct "the notice was misread"',
    ],
)
@argument("contract", type=IDENTIFIER, help=say("The contract's id."))
@argument("event", type=Value("EVENT", cells.event_name), help=say("One of {names}.", names=list(EVENT_NAMES)))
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
    def work(request: imports.Request) -> Outcome:
        return imports.record_event(request, contract, event, day, value, reference=reference, reason=reason)

    outcome = _run(session, work, correct, say("This corrects recorded facts.") if correct else None)
    if outcome.counts["known"]:
        session.tell(say("That is already recorded."))
    elif outcome.counts["outdated"]:
        session.tell(say("That was corrected or voided, and stays so. --correct REASON makes it hold again."))
    elif session.dry_run:
        _tell_counts(session, outcome, say("Events"))
    else:
        session.tell(say("Recorded at position {position}.", position=outcome.position))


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
    def work(request: imports.Request) -> Outcome:
        return voiding.void(request, position, reason=reason, whole_import=whole_import)

    counts = _run(session, work, None, say("This withdraws recorded facts.")).counts
    session.tell(
        say("Facts voided: {voided:,}. Already void: {known:,}.", voided=counts["recorded"], known=counts["known"])
    )
    _end(session, None)


def _run(
    session: Session, work: Callable[[imports.Request], Outcome], correct: str | None, question: Message | None
) -> Outcome:
    def attempt(*, dry_run: bool) -> Outcome:
        with session.progress() as progress:
            return work(imports.Request(ledger_of(session), correct, dry_run, progress))

    if question and session.asks and (preview := attempt(dry_run=True).impact):
        session.preview(preview)
        session.confirm(question)
    outcome = attempt(dry_run=session.dry_run)
    if outcome.impact:
        session.show(outcome.impact)
    for note in outcome.notes:
        session.tell(note)
    return outcome


def _end(session: Session, done: Message | None) -> None:
    """The last line says what became of the ledger."""
    if last := say("This was a dry run. Nothing was changed.") if session.dry_run else done:
        session.tell(last)


def _tell_counts(session: Session, outcome: Outcome, unit: Message) -> None:
    counts = outcome.counts
    session.tell(
        say(
            "{unit}: {recorded:,} new, {corrected:,} corrected, {known:,} already recorded.",
            unit=unit,
            recorded=counts["recorded"],
            corrected=counts["corrected"],
            known=counts["known"],
        )
    )
    if counts["outdated"]:
        session.tell(
            say(
                "Skipped {count:,} that were corrected or voided since, in rows {rows}. "
                "--correct REASON makes them hold again.",
                count=counts["outdated"],
                rows=sorted(set(outcome.outdated_rows)),
            )
        )
    start = outcome.position
    _end(session, say("This import starts at position {position}.", position=start) if start else None)
