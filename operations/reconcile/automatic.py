"""`reconcile`: match every line that can be only one thing."""

from collections.abc import Mapping

from domain.controls.users import Right
from domain.core.messages import Message, Refused, say
from domain.core.remedies import do
from domain.payments.choosing import choose
from domain.payments.matching import StatementLine
from formats.tables.rows import Rows
from operations.ledger.ledger import Ledger
from operations.ledger.operation import operation
from operations.reconcile.effects import Matcher
from projections.books.bank import Bank, described_line
from projections.books.candidates import candidates


class _Stuck(Exception):
    """The books refuse what one line would do to them."""

    def __init__(self, line: StatementLine, refused: Refused) -> None:
        self.line = line
        self.why = [fault.problem for fault in refused.faults] or [refused.message]


@operation("reconcile", Right.OPERATE)
def reconcile(ledger: Ledger, *, dry_run: bool = False) -> Rows:
    """A line that the books refuse never stops the others: the pass starts again without it."""
    stuck: dict[int, Message] = {}
    while True:
        try:
            with ledger.writing("reconcile", dry_run=dry_run) as writer:
                matcher = Matcher(writer, Bank.of(writer))
                return listing(matcher, _match_all(matcher, stuck), *stuck.values())
        except _Stuck as each:
            stuck[each.line.position] = say("Line {line} waits. {why}", line=each.line.position, why=each.why)


def _match_all(matcher: Matcher, stuck: Mapping[int, Message]) -> list[StatementLine]:
    """One match can leave another line with a single candidate, so go on until a round finds nothing."""
    made: list[StatementLine] = []
    held = {*stuck, *(line.position for line in matcher.bank.waiting if line.on > matcher.writer.today)}
    while due := list(choose(candidates(matcher.writer, matcher.bank), matcher.bank.matches, held=held)):
        for line, chosen in due:
            try:
                matcher.match([line], chosen.things(line))
            except Refused as refused:
                raise _Stuck(line, refused) from refused
        made += (line for line, _ in due)
    matcher.settle_runs()
    return made


def listing(matcher: Matcher, made: list[StatementLine], *notes: Message) -> Rows:
    matches = matcher.bank.matches
    rows = [
        (line.on, line.amount_yen, line.position, match.event.to.kind, described_line(matches, line.position))
        for line in sorted(set(made), key=lambda line: (line.on, line.position))
        if (match := matches.standing.get(line.position))
    ]
    count = say("Lines matched: {made:,}. Waiting: {left:,}.", made=len(rows), left=len(matcher.bank.waiting))
    said = [*matcher.notes, *notes, count]
    if matcher.bank.waiting:
        said.append(
            say("{report_unmatched} lists them, with their candidates.", report_unmatched=do("report unmatched"))
        )
    return Rows(["date", "amount_yen", "position", "kind", "detail"], rows, notes=said)
