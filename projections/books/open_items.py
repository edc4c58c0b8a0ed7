"""What in the books still lacks its bank line. Queries narrow the contracts before any is loaded."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import groupby

from sqlalchemy import BigInteger, ColumnElement, select

from domain.contracts import lifecycle
from domain.core import streams
from domain.core.batches import in_batches
from domain.core.days import Period
from domain.payments.matching import Item, Matches, Target
from domain.payments.runs import Run, RunFile
from projections.books.books import BATCH_CONTRACTS, Books
from projections.tables import journal as journal_rows
from projections.tables import payments as payment_rows
from projections.tables.base import Record, total
from projections.tables.journal import journal
from projections.tables.payments import payments
from store.database import listed
from store.tables import log

_paid = payments.c


def transfer_files(run: Run) -> list[RunFile]:
    """Those that were sent, and not taken back."""
    files = run.exported.event.files if run.exported and not run.cancelled else ()
    return [file for file in files if file.method == "transfer"]


def runs(all_runs: Iterable[Run], matches: Matches) -> Iterator[Item]:
    """What is not yet debited of each run: all of it, and each file by itself."""
    for run in all_runs:
        debited = matches.debited_files(run.name)
        left = [file for file in transfer_files(run) if file.name not in debited]
        for files in [*([file] for file in left), *([left] if len(left) > 1 else [])]:
            target = Target(kind="run", run=run.name, files=tuple(file.name for file in files), paid_on=run.paid_on)
            yield Item(target, run.paid_on, -sum(f.amount_yen for f in files), payees=sum(f.payees for f in files))


def recorded_payments(books: Books, matches: Matches, days: Period, amounts_yen: Collection[int]) -> list[Item]:
    """Transfers made outside a run: what is left of each day's total, and single ones of some amounts."""
    outside = [_paid.run.is_(None), _paid.method == "transfer", _within(days)]
    totals = (
        select(_paid.paid_on, total(journal.c.yen))
        .join_from(payments, journal, _paid.position == journal.c.position)
        .where(*outside, journal.c.kind == "transfer")
        .group_by(_paid.paid_on)
    )
    left_yen = {date.fromisoformat(day): yen for day, yen in books.scope().rows(totals, payments)}
    singles, whole_through = set(), {}
    for match in matches.of("payments"):
        to = match.event.to
        if to.paid_on in left_yen:
            left_yen[to.paid_on] -= match.event.amount_yen + to.fee_yen
        if to.contract_id:
            singles.add((to.contract_id, to.payment))
        else:
            whole_through[to.paid_on] = match.position
    items = []
    wanted = select(payments).where(*outside, _among(books, amounts_yen))
    steps = books.scope().rows(wanted.order_by(_paid.contract_id, _paid.number, _paid.position), payments)
    for payment_steps in (list(each) for _, each in groupby(steps, lambda row: (row.contract_id, row.number))):
        row, day = payment_steps[0], date.fromisoformat(payment_steps[0].paid_on)
        is_matched = (row.contract_id, row.number) in singles or row.position < whole_through.get(day, 0)
        if not is_matched and payment_steps[-1].status != "cancelled":
            target = Target(kind="payments", paid_on=day, contract_id=row.contract_id, payment=row.number)
            items.append(Item(target, day, -row.amount_yen))
    alone = {(item.on, item.amount_yen) for item in items}
    days_left = [(day, yen) for day, yen in left_yen.items() if yen and (day, yen) not in alone]
    return [*named(books, items), *(Item(Target(kind="payments", paid_on=day), day, yen) for day, yen in days_left)]


def transfers_out(books: Books, days: Period, amounts_yen: Collection[int]) -> Iterator[list[Record]]:
    """Each contract that was sent one of some amounts in some days, with all its transfers since the first day."""
    sent = select(_paid.contract_id).where(_within(days), _among(books, amounts_yen))
    return transfers(books, _paid.contract_id.in_(sent), _paid.paid_on >= days.first.isoformat())


def transfers(books: Books, *where: ColumnElement[bool]) -> Iterator[list[Record]]:
    """The last step of each transfer that left the bank, a contract at a time and in order."""
    latest = payment_rows.latest(books.scope(), _paid.method == "transfer", *where)
    gone = (row for row in latest if row.status not in ("prepared", "approved", "cancelled"))
    return (list(rows) for _, rows in groupby(gone, lambda row: row.contract_id))


def returnable(sent: list[Record], on: date) -> Item | None:
    """The transfer that a `transfer_returned` of some day would mean."""
    earlier = [row for row in sent if row.paid_on <= on.isoformat()]
    out = [row for row in earlier if row.paid_on == earlier[-1].paid_on and row.status != "returned"]
    if not out:
        return None
    row, day = out[-1], date.fromisoformat(out[-1].paid_on)
    target = Target(kind="return", paid_on=day, contract_id=row.contract_id, payment=row.number)
    return Item(target, day, row.amount_yen)


def debts(books: Books) -> list[Item]:
    owing = journal_rows.refunds(books.scope())
    return named(books, [Item(Target(kind="refund", contract_id=id), books.today, yen) for id, yen in owing])


def entered(books: Books, matches: Matches, contract_id: str | None = None) -> list[Item]:
    """The returns, refunds and paid costs that are recorded and have no line."""
    kinds = (lifecycle.TransferReturned, lifecycle.RefundReceived, lifecycle.CostPaid)
    attached = {match.event.to.fact for match in matches.of()}
    own = [log.c.stream == streams.CONTRACT + contract_id] if contract_id else []
    facts = books.store.entries(log.c.type.in_([kind.stored_as for kind in kinds]), *own)
    ids = sorted({streams.id_of(entry.stream) for entry in facts if entry.position not in attached})
    items = []
    for batch in in_batches(ids, BATCH_CONTRACTS):
        accounts = books.whole_accounts(batch)
        for id, contract in books.contracts(batch).items():
            for entry in (entry for entry in contract.entries if entry.position not in attached):
                step, fact = entry.event, entry.position
                if isinstance(step, lifecycle.RefundReceived):
                    items.append(Item(Target(kind="refund", contract_id=id, fact=fact), step.on, step.value))
                elif isinstance(step, lifecycle.CostPaid):
                    items.append(Item(Target(kind="cost", contract_id=id, fact=fact), step.on, step.value))
                elif isinstance(step, lifecycle.TransferReturned) and (number := accounts[id].reported.get(fact)):
                    paid = accounts[id].whole.payments[number].made.payment
                    target = Target(kind="return", paid_on=paid.paid_on, contract_id=id, payment=number, fact=fact)
                    items.append(Item(target, step.on, paid.amount_yen))
    return named(books, items)


def named(books: Books, items: Iterable[Item]) -> list[Item]:
    """With the names under which a bank may show each one's household."""
    found = []
    for batch in in_batches(items, BATCH_CONTRACTS):
        contracts = books.contracts({str(item.target.contract_id) for item in batch}, with_personal=True)
        for item in batch:
            holder = contracts[str(item.target.contract_id)].holder_on(item.target.paid_on or item.on)
            names = tuple(filter(None, [holder.account_kana, holder.name_kana, holder.name]))
            found.append(replace(item, names=names))
    return found


def _within(days: Period) -> ColumnElement[bool]:
    return (_paid.paid_on >= days.first.isoformat()) & (_paid.paid_on <= days.last.isoformat())


def _among(books: Books, amounts_yen: Collection[int]) -> ColumnElement[bool]:
    return _paid.amount_yen.in_(select(listed(books.connection, set(amounts_yen)).c.value.cast(BigInteger)))
