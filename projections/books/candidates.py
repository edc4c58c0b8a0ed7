"""What each waiting line might be."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import timedelta

from domain.core.days import Period
from domain.payments import matching
from domain.payments.matching import Candidate, Item, StatementLine
from projections.books import open_items
from projections.books.bank import Bank
from projections.books.books import Books
from projections.books.runs import all_runs, payer_of

Candidates = dict[StatementLine, list[Candidate]]


def candidates(books: Books, bank: Bank) -> Candidates:
    waiting = bank.waiting
    plain = [line for line in waiting if not line.says_reversal]
    found = _of_reversals(bank, [line for line in waiting if line.says_reversal])
    if out := [line for line in plain if line.amount_yen < 0]:
        found |= _of_withdrawals(books, bank, out)
    if into := [line for line in plain if line.amount_yen > 0]:
        found |= _of_deposits(books, bank, into)
    return {line: found.get(line, []) for line in waiting}


def _of_reversals(bank: Bank, lines: Sequence[StatementLine]) -> Candidates:
    by_amount = defaultdict(list)
    for position, line in bank.lines.items():
        if not (match := bank.matches.standing.get(position)) or match.event.to.kind != "reversal":
            by_amount[line.amount_yen].append(line)
    return {line: matching.reversals(line, by_amount[-line.amount_yen]) for line in lines}


def _of_withdrawals(books: Books, bank: Bank, lines: Sequence[StatementLine]) -> Candidates:
    runs = all_runs(books)
    undebited = list(open_items.runs(runs, bank.matches))
    days, amounts_yen = _around(lines, matching.DEBIT_DAYS), {-line.amount_yen for line in lines}
    recorded = defaultdict(list)
    for item in open_items.recorded_payments(books, bank.matches, days, amounts_yen):
        recorded[item.amount_yen].append(item)
    found = {}
    for line in lines:
        recent = (run for run in runs if line.days_from(run.paid_on) <= matching.FEE_DAYS)
        payees = sum(file.payees for run in recent for file in open_items.transfer_files(run))
        found[line] = matching.withdrawals(line, undebited + recorded[line.amount_yen], recent_payees=payees)
    return found


def _of_deposits(books: Books, bank: Bank, lines: Sequence[StatementLine]) -> Candidates:
    buyer = payer.event.name_kana if (payer := payer_of(books)) else ""
    shared = open_items.entered(books, bank.matches) + open_items.debts(books)
    found: Candidates = {}
    # Far more transfers fit once a fee is allowed for, so only the lines that need them look at those.
    for fees_yen in ((0,), (0, *matching.RETURN_FEES_YEN)):
        sent = _transfers_for(books, lines, fees_yen)
        found |= {line: matching.deposits(line, shared + sent[line], buyer=buyer) for line in lines}
        if not (lines := [line for line in lines if not any(c.is_sure and c.rank.exact for c in found[line])]):
            break
    return found


def _transfers_for(
    books: Books, lines: Sequence[StatementLine], fees_yen: Collection[int]
) -> dict[StatementLine, list[Item]]:
    by_amount = defaultdict(list)
    for line in lines:
        for fee_yen in fees_yen:
            by_amount[line.amount_yen + fee_yen].append(line)
    pairs = [
        (line, item)
        for sent in open_items.transfers_out(books, _around(lines, matching.RETURN_DAYS), by_amount)
        for amount_yen in {row.amount_yen for row in sent}
        for line in by_amount.get(amount_yen, ())
        if (item := open_items.returnable(sent, line.on))
        and item.amount_yen == amount_yen
        and line.days_from(item.on) <= matching.RETURN_DAYS
    ]
    named = {item.target: item for item in open_items.named(books, dict.fromkeys(item for _, item in pairs))}
    found: dict[StatementLine, list[Item]] = {line: [] for line in lines}
    for line, item in pairs:
        found[line].append(named[item.target])
    return found


def _around(lines: Sequence[StatementLine], days: int) -> Period:
    """The lines are in order of date."""
    return Period(lines[0].on - timedelta(days), lines[-1].on + timedelta(days))
