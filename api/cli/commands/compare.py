"""`kaitori compare`."""

from contextlib import nullcontext
from datetime import date, datetime
from pathlib import Path

from api.cli.frame import argument, command, option, output
from api.cli.ledger import ledger_of, moment
from api.cli.session import Session
from api.cli.values import PATH
from domain.core.messages import say
from domain.core.progress import unwatched
from formats.tables.sources import Source
from operations.whatif.compare import compare_charges
from projections.books.view import Question


@command(
    "compare",
    help=say(
        "Hold another system's charges against what the terms give, and list the differences. It changes nothing.\n\n"
        "It covers the file's contracts, from the earliest to the latest month in the file, closed or not. A "
        "difference is theirs less ours. Its cause is named only where one repricing gives their figure exactly."
    ),
    examples=[
        "kaitori compare old-system.csv",
        "kaitori compare export.xlsx --map old-system.toml --out differences.xlsx",
    ],
)
@argument("file", type=PATH, help=say("Their charges. `kaitori template compare` writes a file to fill in."))
@option("--map", "map_file", type=PATH, help=say("A TOML file that says which of our columns each heading stands for."))
@moment
@output()
def compare(
    session: Session, file: Path, map_file: Path | None, as_of: date | None, known_at: int | datetime | None
) -> None:
    source = Source.open(file)
    if map_file:
        source = source.mapped_by(Source.open(map_file))
    ledger, question = ledger_of(session), Question(as_of=as_of, known_at=known_at)
    with (
        session.progress() if session.out else nullcontext(unwatched) as bar,  # It would be drawn among the rows.
        compare_charges(ledger, source, question, progress=bar) as (rows, _),
    ):
        session.show(rows)
