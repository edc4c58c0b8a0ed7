"""`kaitori reconcile`: the bank's lines against the books."""

from datetime import date

from api.cli.frame import argument, command, command_group, dry_run, option, output
from api.cli.ledger import IDENTIFIER, POSITION, ledger_of, reason
from api.cli.session import Session
from api.cli.values import DAY, Misuse, integer
from domain.core.messages import say
from domain.payments.matching import Kind
from formats.tables.rows import Rows
from operations.reconcile import automatic, manual

MAX_FEE_YEN = 9_999_999_999
WHOLE_LINE = -1
"""What --fee holds when it is given no amount."""

line = argument("line", type=POSITION, help=say("The line's position, as `kaitori report unmatched` shows it."))


@command_group(
    "reconcile",
    help=say(
        "Match the bank's lines to runs, fees, reversals, returned transfers and refunds.\n\n"
        "It never guesses between two candidates. What is unsure waits in `kaitori report unmatched`."
    ),
    examples=["kaitori reconcile --dry-run", "kaitori reconcile", "kaitori report bank-reconciliation"],
)
@dry_run
@output()
def reconcile(session: Session) -> None:
    _show(session, automatic.reconcile(ledger_of(session), dry_run=session.dry_run))


@command(
    "match",
    parent=reconcile,
    help=say("Say what a waiting line is.\n\nThe amounts must agree to the yen, once any fee is allowed for."),
    examples=[
        'kaitori reconcile match 812 --run 2025-03-19 --fee 330 --reason "debited with its fee"',
        'kaitori reconcile match 815 --return T-001 --reason "the bank rang"',
        'kaitori reconcile match 816 --fee --reason "monthly charge"',
    ],
)
@line
@option("--run", type=IDENTIFIER, metavar="RUN", help=say("The debit of this run, or of one of its files."))
@option("--payments", type=DAY, help=say("The debit of the payments that were recorded for this day."))
@option("--contract", type=IDENTIFIER, help=say("With --payments: only this contract's payment."))
@option("--return", "returned", type=IDENTIFIER, help=say("This contract's transfer came back."))
@option("--refund", type=IDENTIFIER, help=say("A refund from this contract."))
@option("--cost", type=IDENTIFIER, help=say("A cost_paid that is recorded for this contract."))
@option("--reverses", type=POSITION, metavar="LINE", help=say("It undoes this other line."))
@option(
    "--fee",
    type=integer(least=1, most=MAX_FEE_YEN),
    metavar="[YEN]",
    is_flag=False,
    flag_value=WHOLE_LINE,
    help=say("Alone: the line is a bank fee. With yen: the fee that the line includes, or is net of."),
)
@reason
@dry_run
@output()
def match(
    session: Session,
    line: int,
    run: str | None,
    payments: date | None,
    contract: str | None,
    returned: str | None,
    refund: str | None,
    cost: str | None,
    reverses: int | None,
    fee: int | None,
    reason: str,
) -> None:
    given: dict[Kind, object] = {"run": run, "payments": payments, "return": returned, "refund": refund}
    given |= {"cost": cost, "reversal": reverses}
    kinds: list[Kind] = [kind for kind, value in given.items() if value]
    if fee and (not kinds or reverses or fee == WHOLE_LINE):
        kinds.append("fee")
    if len(kinds) != 1 or (contract and not payments):
        raise Misuse(
            say(
                "Give one of --run, --payments, --return, --refund, --cost, --reverses and --fee. "
                "--fee YEN can join the first five, and --contract can join --payments."
            )
        )
    id, fee_yen = contract or returned or refund or cost, None if fee == WHOLE_LINE else fee
    claim = manual.Claim(kinds[0], run, id, payments, reverses, fee_yen)
    _show(session, manual.match(ledger_of(session), line, claim, reason=reason, dry_run=session.dry_run))


@command(
    "dismiss",
    parent=reconcile,
    help=say("Set aside a line that is no business of this ledger."),
    examples=['kaitori reconcile dismiss 817 --reason "interest"'],
)
@line
@reason
@dry_run
@output()
def dismiss(session: Session, line: int, reason: str) -> None:
    _show(session, manual.dismiss(ledger_of(session), line, reason=reason, dry_run=session.dry_run))


@command(
    "undo",
    parent=reconcile,
    help=say("Undo a match or a dismissal, and all that it did.\n\nThe line then waits until a person matches it."),
    examples=['kaitori reconcile undo 815 --reason "another household of the same name"'],
)
@line
@reason
@dry_run
def undo(session: Session, line: int, reason: str) -> None:
    session.tell(manual.undo(ledger_of(session), line, reason=reason, dry_run=session.dry_run).message)
    _end(session)


def _show(session: Session, made: Rows) -> None:
    if made.rows or session.format != "table":
        session.show(made)
    else:
        session.tell(*made.notes)
    _end(session)


def _end(session: Session) -> None:
    if session.dry_run:
        session.tell(say("This was a dry run. Nothing was changed."))
