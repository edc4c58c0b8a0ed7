"""`kaitori backup`, `restore`, `erase` and `rebuild`."""

from functools import partial
from pathlib import Path

from api.cli.frame import argument, command, dry_run, option, yes
from api.cli.ledger import IDENTIFIER, REASON, as_shown, ledger_of
from api.cli.session import Session
from api.cli.values import PATH, integer
from domain.controls.retention import LEAST_YEARS, MOST_YEARS, Retention
from domain.core.messages import say
from operations.upkeep.backup import back_up
from operations.upkeep.erase import Erased, erase
from operations.upkeep.rebuild import rebuild
from operations.upkeep.restore import restore


@command(
    "backup",
    help=say(
        "Write a checked copy of the ledger, while others go on working, and print its head.\n\n"
        "Of SQLite it is a ledger of its own. Of PostgreSQL it is the log as JSON Lines. `kaitori restore` reads both."
    ),
    examples=["kaitori backup --out kaitori-2025-03-31.backup"],
)
@option("--out", type=PATH, required=True, help=say("The file to write."))
def backup(session: Session, out: Path) -> None:
    session.refuse_ledger_as_output(out)
    with session.progress() as progress:
        head, messages = back_up(ledger_of(session), out, progress=progress)
    session.tell(*messages)
    session.print(str(head))


@command(
    "restore",
    help=say(
        "Fill a new ledger from a backup or an exported log, and print its head.\n\n"
        "Every hash is checked. It is also the way between SQLite and PostgreSQL."
    ),
    examples=[
        "kaitori restore kaitori-2025-03-31.backup --db restored.db",
        "kaitori restore log.jsonl --db postgresql://kaitori@localhost/kaitori",
    ],
)
@argument("file", type=PATH, help=say("What `kaitori backup` or `kaitori export log` wrote."))
def restore_(session: Session, file: Path) -> None:
    with session.progress() as progress:
        head, messages = restore(ledger_of(session), file, progress=progress)
    session.tell(*messages)
    session.print(str(head))


@command(
    "erase",
    help=say(
        "Erase a household's personal records for good, once their retention period has ended.\n\n"
        "Its id, its point and its figures stay. `kaitori report erasable` lists those whose time has come."
    ),
    examples=[
        'kaitori erase T-001 --reason "Retention ended" --dry-run',
        'kaitori erase T-001 T-002 --reason "Retention ended" --years 7 --year-end-month 12',
    ],
)
@argument("contracts", type=IDENTIFIER, nargs=-1, required=True, metavar="CONTRACT", help=say("Whose records."))
@option("--reason", type=REASON, required=True, help=say("Why. It is kept, so put no name in it."))
@option(
    "--years",
    type=integer(LEAST_YEARS, MOST_YEARS),
    default=str(Retention.years),
    help=say("How long records are kept, from the tax return's due date. The default is 10, and the least 7."),
)
@option(
    "--year-end-month",
    type=integer(1, 12),
    default=str(Retention.year_end_month),
    help=say("The last month of your fiscal year. The default is 3."),
)
@dry_run
@yes
def erase_(session: Session, contracts: tuple[str, ...], reason: str, years: int, year_end_month: int) -> None:
    def ask(trial: Erased) -> None:
        session.tell(*trial.messages)
        session.confirm(say("An erasure cannot be undone."))

    work = partial(erase, ledger_of(session), contracts, reason=reason, retention=Retention(years, year_end_month))
    session.tell(*as_shown(session, work, ask).messages)


@command(
    "rebuild",
    help=say("Make every projection again from the log. The log itself does not change."),
    examples=["kaitori rebuild"],
)
def rebuild_(session: Session) -> None:
    with session.progress() as progress:
        rebuilt = rebuild(ledger_of(session), progress=progress)
    session.tell(rebuilt)
