"""The bank's lines that wait, and the bank reconciliation statement."""

from collections.abc import Sequence

from domain.core.messages import Message, Refused, say
from domain.core.remedies import Setting
from domain.payments.matching import Candidate
from formats.tables.rows import Cell, Rows
from projections.books.bank import Bank, described
from projections.books.candidates import candidates
from projections.books.view import View
from projections.reports.bank_reconciliation import Reconciliation, bank_reconciliation

MAX_LISTED_CANDIDATES = 5


def unmatched(view: View) -> Rows:
    """With `--contract`, the lines that might be that household's."""
    id = view.question.contract_id
    rows = [
        (line.on, line.amount_yen, line.text, line.position, _listed(found))
        for line, found in candidates(view.books, Bank.of(view.books, view.question.as_of)).items()
        if view.question.covers(line.on.isoformat()[:7]) and (not id or any(c.target.contract_id == id for c in found))
    ]
    return Rows(["date", "amount_yen", "detail", "position", "candidates"], rows, totals=["amount_yen"])


def _listed(found: Sequence[Candidate]) -> Message | None:
    likeliest = sorted(found, key=lambda each: (each.rank, each.is_sure), reverse=True)[:MAX_LISTED_CANDIDATES]
    text = None
    for each in likeliest:
        text = say("{one}; or {other}", one=text, other=described(each.target)) if text else described(each.target)
    if more := len(found) - len(likeliest):
        return say("{text}; or {count:,} more", text=text, count=more)
    return text


def reconciliation(view: View) -> Rows:
    if view.question.contract_id:
        raise Refused(
            say(
                "The bank's account is reconciled as a whole. Leave out {one_contract}.",
                one_contract=Setting("contract"),
            )
        )
    if view.question.first_month:
        raise Refused(
            say(
                "The bank's account is reconciled from the ledger's beginning. Leave out {first}.",
                first=Setting("from"),
            )
        )
    month = view.question.last_month
    found = bank_reconciliation(view.books, view.question.as_of, through=month.days.last if month else None)
    difference_yen = found.movement_yen - found.journal_yen
    rows: list[Sequence[Cell]] = [
        ("statement_balance", None, found.balance_yen, say("The bank's last balance"), None),
        ("statement_movement", None, found.movement_yen, say("All the bank's lines"), None),
        ("journal_movement", None, found.journal_yen, say("The journal's bank account"), None),
        ("difference", None, difference_yen, say("The bank's lines less the journal, made up of what follows"), None),
        *found.differences,
        ("unexplained", None, found.unexplained_yen, say("What no item explains"), None),
    ]
    return Rows(["item", "date", "amount_yen", "detail", "position"], rows, notes=_verdict(found))


def _verdict(found: Reconciliation) -> list[Message]:
    faults = []
    if found.unexplained_yen:
        faults.append(say("It does not tie to the journal: {yen:,} yen are unexplained.", yen=found.unexplained_yen))
    if found.gap_yen:
        faults.append(
            say(
                "It does not tie to the bank: its balance moved by {yen:,} yen with no line. Import the missing days.",
                yen=found.gap_yen,
            )
        )
    if faults:
        return faults
    if count := sum(each.why not in ("dismissed", "before_statements") for each in found.differences):
        return [say("It ties to the journal. Items still open: {count:,}.", count=count)]
    return [say("It ties to the journal, with nothing left over.")]
