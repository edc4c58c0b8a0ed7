"""`kaitori statement`."""

from dataclasses import replace
from pathlib import Path

from api.cli.frame import argument, command, option
from api.cli.ledger import IDENTIFIER, ledger_of
from api.cli.session import Session
from api.cli.values import MONTH, PATH, Misuse, integer
from domain.core.days import FIRST_DAY, LAST_DAY, Month
from domain.core.messages import Refused, say
from operations.households.statements import Folder, Statement, coverage, issue, issue_all, save

YEAR = replace(integer(FIRST_DAY.year, LAST_DAY.year - 1), metavar="YYYY")


@command(
    "statement",
    help=say(
        "Write a household's statement (仕入明細書) as PDF, in Japanese and English.\n\n"
        "It covers some billing months, a year of payment, or a run. The ledger remembers each statement, and gives "
        "the same file again while nothing on it has changed."
    ),
    examples=[
        "kaitori statement T-001 --from 2024-04 --to 2025-03 --out T-001.pdf",
        "kaitori statement T-001 --year 2025 --out T-001-2025.pdf",
        "kaitori statement --run 2025-03-19 --out statements",
        "kaitori statement --all --year 2025 --out statements",
    ],
)
@argument("contract", type=IDENTIFIER, required=False, help=say("The contract's id."))
@option("--from", "first_month", type=MONTH, help=say("The first billing month. By default, the contract's first."))
@option("--to", "last_month", type=MONTH, help=say("The last billing month. By default, the contract's last."))
@option("--year", type=YEAR, help=say("What was paid or credited in this calendar year, for a tax return."))
@option("--run", help=say("What this run paid. With no contract, for each of its households."))
@option("--all", "everyone", is_flag=True, help=say("For each household that has anything to state."))
@option("--out", type=PATH, required=True, help=say("The file to write or, for many households, the folder."))
def statement(
    session: Session,
    contract: str | None,
    first_month: Month | None,
    last_month: Month | None,
    year: int | None,
    run: str | None,
    everyone: bool,
    out: Path,
) -> None:
    try:
        scope = coverage(first_month, last_month, year, run)
    except Refused as refused:
        raise Misuse(refused.message) from None
    if (contract and everyone) or not (contract or everyone or run):
        raise Misuse(say("Name one contract, or else use --all or --run."))
    folder = None if contract else Folder(out)

    def deliver(statement: Statement) -> None:
        file = folder.file_for(statement.contract_id) if folder else out
        session.refuse_ledger_as_output(file)
        save(statement, file, tidies=folder is None)
        if statement.warning:
            session.tell(statement.warning)

    if contract:
        issued = issue(ledger_of(session), contract, scope, deliver)
        session.tell(say("Wrote {file}.", file=out))
        if not issued.is_new:
            session.tell(say("It is the same as the statement issued on {day}.", day=issued.issue.issued_on))
        return
    with session.progress() as progress:
        count, new = issue_all(ledger_of(session), scope, deliver, progress)
    session.tell(
        say("Statements written to {folder}: {count:,}, of which new: {new:,}.", folder=out, count=count, new=new)
    )
