"""`import mergers`: a bank's or a branch's new codes, as a change of account for each household that they touch."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from domain.contracts import holders
from domain.contracts.contract import Contract
from domain.contracts.lifecycle import Declined, HolderChanged
from domain.core import streams
from domain.core.messages import Message, first_few, say
from domain.core.remedies import CORRECT, do
from domain.payments.runs import Payer
from formats.cells import accounts
from formats.tables.reader import Row
from formats.tables.rows import Cell, Rows
from formats.tables.sources import Faults
from operations.imports import corrections
from operations.imports.accounts import check_accounts, merged_from
from operations.imports.intake import Intake
from projections.books.runs import payer_of

ROWS_NAMED = 20


class Codes(NamedTuple):
    """A bank, one of its branches, or one account there."""

    bank: str | None
    branch: str | None
    number: str | None


class Move(NamedTuple):
    row: int
    to: Codes


Mergers = dict[date, dict[Codes, Move]]


def read(rows: Iterable[Row], faults: Faults) -> Mergers:
    mergers: Mergers = {}
    for row in rows:
        old, new = (
            Codes(*(row.values[f"{side}_{name}"] for name in ("bank_code", "branch_code", "account_number")))
            for side in ("old", "new")
        )
        old, new = (each._replace(number=each.number and accounts.joined(each.number)) for each in (old, new))
        if flaw := _flaw(old, new):
            faults.add(flaw[0], flaw[1], row=row.number, column=flaw[2])
        elif (first := mergers.setdefault(row.values["date"], {}).setdefault(old, Move(row.number, new))).to != new:
            problem = say("Row {row} gives other new codes for the same old ones.", row=first.row)
            faults.add(problem, say("Remove the wrong row."), row=row.number, column="new_bank_code")
    return dict(sorted(mergers.items()))


def _flaw(old: Codes, new: Codes) -> tuple[Message, Message, str] | None:
    for side, codes in (("old", old), ("new", new)):
        if not codes.branch and (old.branch or new.branch or old.number):
            remedy = say("Fill it in. Leave both blank only if every branch keeps its code.")
            return say("The row needs both branch codes."), remedy, f"{side}_branch_code"
        for column, code, digits in (("branch_code", codes.branch, 3), ("account_number", codes.number, 7)):
            if code and (len(code) != digits or (digits == 7 and not int(code))):
                problem = say("A merger takes codes as a transfer names them.")
                return problem, say("Write a branch of 3 digits and a number of 7."), f"{side}_{column}"
    if bool(old.number) != bool(new.number):
        column = "new_account_number" if old.number else "old_account_number"
        return say("A row for one account needs both its old number and its new."), say("Fill it in."), column
    if old == new:
        return say("The row changes nothing."), say("Remove the wrong row."), "new_bank_code"
    return None


def record(intake: Intake, mergers: Mergers) -> Rows:
    """Returns the accounts that move, masked."""
    writer, used = intake.writer, set()
    moved: list[list[Cell]] = []
    closed = {old[:2] for moves in mergers.values() for old in moves}
    closed -= {move.to[:2] for moves in mergers.values() for move in moves.values()}
    for ids in writer.contract_ids():
        for id, contract in writer.contracts(ids, with_personal=True).items():
            if contract.has(Declined):
                continue  # It will never be paid, and a new entry would put off its erasure.
            for day, moves in mergers.items():
                for old, change in _change(contract, day, moves):
                    used.add(change.row)
                    if corrections.record(intake, streams.CONTRACT, {id: contract.facts}, {id: [change]}):
                        new = holders.holder_on(holders.changes_in(contract.facts), day)
                        moved.append([id, new.name, day, *(merged_from(each, with_number=True) for each in (old, new))])
            if contract.facts.position > intake.start:
                check_accounts(intake, Contract(id, contract.facts, writer.plans))
            if _is_left_behind(contract, closed):
                intake.outcome.warn(
                    say(
                        "{contract} has an account at the old codes that this file does not move. Check it, and give "
                        "the new one with {import_holders}.",
                        contract=id,
                        import_holders=do("import holders"),
                    )
                )
    if idle := sorted({move.row for moves in mergers.values() for move in moves.values()} - used):
        named = first_few(idle, ROWS_NAMED)
        intake.outcome.warn(say("These rows touch no household: {rows}.", rows=named))
    if (payer := payer_of(writer)) and any(_move(payer.event, moves) for moves in mergers.values()):
        intake.outcome.warn(
            say(
                "The payer's own account is at the old codes, and this file does not move it. When the day comes, use "
                "{import_payer} with {correct}.",
                import_payer=do("import payer"),
                correct=CORRECT,
            )
        )
    return Rows(["contract_id", "name", "date", "before", "after"], moved, say("Accounts that the merger moves"))


def _codes(holder: HolderChanged | Payer) -> Codes:
    """As a transfer names them, also where a Japan Post symbol was given."""
    bank, branch, number = holder.bank_code, holder.branch_code, holder.account_number
    if bank and branch and number:
        given = {"bank_code": bank, "branch_code": branch, "account_number": number}
        if account := accounts.account(account_type=holder.account_type, **given):
            return Codes(bank, account.branch_code, account.account_number)
    return Codes(bank, branch, number)


def _move(holder: HolderChanged | Payer, moves: dict[Codes, Move]) -> Move | None:
    """The row for the account itself comes before its branch's, and that before its bank's."""
    bank, branch, _ = codes = _codes(holder)
    return moves.get(codes) or moves.get(Codes(bank, branch, None)) or moves.get(Codes(bank, None, None))


def _change(contract: Contract, day: date, moves: dict[Codes, Move]) -> Iterator[tuple[HolderChanged, HolderChanged]]:
    """From the account of the day before, so that a second import finds the same change, and moves nothing twice."""
    changes = holders.changes_in(contract.facts)
    old = holders.holder_on([each for each in changes if each.on < day], day)
    if not (old.account_number and (move := _move(old, moves))):
        return
    codes = _codes(old)
    bank, branch, number = (new or kept for new, kept in zip(move.to, codes, strict=True))
    change = HolderChanged(on=day, row=move.row, bank_code=bank, branch_code=branch, account_number=number)
    own = next((each for each in changes if each.on == day and each.changed_by != "merger"), None)
    if own is None:
        renumbers = number != old.account_number
        change = change.but(changed_by="merger", account_number=number if renumbers else None)
        yield old, change.but(reason=merged_from(old, with_number=renumbers))
    elif not own.successor and _codes(held := holders.holder_on(changes, day)) in (codes, (bank, branch, number)):
        # A day has one change, so the merger completes the household's own, and says all that stays.
        yield old, change.but(account_type=held.account_type, account_kana=holders.name_on_account(held))


def _is_left_behind(contract: Contract, closed: set[tuple[str | None, str | None]]) -> bool:
    """Its number is not listed, or its account was given on the merger's day or later."""
    last = holders.holder_on(holders.changes_in(contract.facts), date.max)
    bank, branch, _ = _codes(last)
    return not closed.isdisjoint({(bank, branch), (bank, None)})
