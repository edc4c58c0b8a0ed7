"""An account changes whole: no part of one may join the rest of another, and the name on it changes knowingly."""

from collections.abc import Iterator

from domain.contracts import holders
from domain.contracts.contract import Contract
from domain.contracts.lifecycle import HolderChanged
from domain.core.messages import Message, say
from domain.core.remedies import CORRECT, do
from formats.bank.masking import last_digits
from formats.cells import accounts
from operations.imports.intake import Intake

Flaw = tuple[Message, Message, str]
"""A problem, its remedy and its column."""


def half_an_account(old: HolderChanged, change: HolderChanged) -> Flaw | None:
    """What a change leaves blank that cannot be taken from the account that it replaces."""
    if change.successor and change.on != old.on:
        return None
    if old.bank_code and change.bank_code not in (None, old.bank_code):
        problem, needed = say("A new bank needs its own branch and number."), ["branch_code", "account_number"]
    elif old.branch_code and change.branch_code not in (None, old.branch_code):
        problem, needed = say("A new branch needs its own number."), ["account_number"]
    else:
        return None
    if blank := [name for name in needed if getattr(old, name) and not getattr(change, name)]:
        return problem, say("Give {columns} too, even if nothing changes there.", columns=blank), blank[0]
    if not change.account_type and old.account_type not in (None, accounts.ORDINARY):
        problem = say("The old account is not an ordinary one (普通), so the new one needs its own type.")
        return problem, say("Fill it in."), "account_type"
    return None


def merged_from(holder: HolderChanged, *, with_number: bool) -> str:
    """The account that a merger moves. It is kept as the change's reason, so that no other is ever moved by it."""
    number = f" {last_digits(holder.account_number or '')}" if with_number else ""
    return f"{holder.bank_code}-{holder.branch_code}{number}"


def check_accounts(intake: Intake, contract: Contract) -> None:
    """Refuse the flaws that this command brought about, and say what it does to the name on the account."""
    now, then = holders.changes_in(contract.facts), holders.changes_in(contract.facts, intake.start)
    if now == then:
        return
    earlier = {step[1].on: step for step in holders.steps(then)}
    only_mends = _keeps_accounts(then, now)
    for before, change, after in holders.steps(now):
        was = earlier.get(change.on)
        flaw = _flaw(before, change, after)
        if flaw and was and flaw == _flaw(*was) and holders.numbers_of(after) == holders.numbers_of(was[2]):
            continue
        if contract.position_of(change) > intake.start:
            if flaw:
                intake.fault(flaw[0], flaw[1], change, flaw[2])
            else:
                for warning in _warnings(contract.id, was[2] if was else before, change, after):
                    intake.outcome.warn(warning)
        elif flaw or (was and not only_mends and _lands_elsewhere(change, was[2], after)):
            _refuse_for(intake, contract, change)
            return


def _keeps_accounts(then: list[HolderChanged], now: list[HolderChanged]) -> bool:
    """Whether a command only gave the same accounts other codes, as a merger or a mended branch does."""
    was, stands = (
        {each.on: each.account_number for each in changes if each.changed_by != "merger" and each.account_number}
        for changes in (then, now)
    )
    return was == stands


def _lands_elsewhere(change: HolderChanged, was: HolderChanged, now: HolderChanged) -> bool:
    """Whether a part of an account that was given for one bank and branch would now be joined to another."""
    is_a_part = any(holders.numbers_of(change)) or change.account_kana
    return bool(is_a_part and was.branch_code) and (was.bank_code, was.branch_code) != (now.bank_code, now.branch_code)


def _flaw(before: HolderChanged, change: HolderChanged, after: HolderChanged) -> Flaw | None:
    if change.changed_by != "merger":
        if half := half_an_account(before, change):
            return half
    elif change.reason not in (None, merged_from(before, with_number=bool(change.account_number))):
        problem = say("The account is no longer the one that the merger moves.")
        return problem, say("Reject it, and have it proposed again."), "bank_code"
    return accounts.postal_flaw(*holders.numbers_of(after)) if any(holders.numbers_of(change)) else None


def _refuse_for(intake: Intake, contract: Contract, later: HolderChanged) -> None:
    position = contract.position_of(later)
    problem = say(
        "The change of {contract}'s account on {day}, at position {position}, would then be joined to another account.",
        contract=contract.id,
        day=later.on,
        position=position,
    )
    remedy = say("Give the whole account for that day too, or withdraw that with {void}.", void=do("void", position))
    new = [e.event for e in contract.facts.of(HolderChanged) if e.position > intake.start and e.event.on < later.on]
    if new:
        intake.fault(problem, remedy, new[-1], "on")
    else:
        intake.faults.add(problem, remedy)


def _warnings(id: str, old: HolderChanged, change: HolderChanged, new: HolderChanged) -> Iterator[Message]:
    if not (old.account_number and new.account_number) or change.changed_by == "merger":
        return
    name, is_same = holders.name_on_account(new), holders.numbers_of(old) == holders.numbers_of(new)
    if not accounts.is_same_name(name, holders.name_on_account(old)):
        if not (change.account_kana or change.successor):
            yield say(
                "{contract} is now paid under the holder's name, {name}. If the account bears another, give "
                "account_kana.",
                contract=id,
                name=name,
            )
    elif not accounts.is_same_name(name, new.name_kana) and not change.account_kana:
        if not is_same or old.name_kana != new.name_kana:
            yield _name_stays(id, name)
    elif not change.replaces and holders.is_renamed_without_kana(old, new):
        yield _name_stays(id, name)
    if change.branch_code not in (None, old.branch_code) and new.account_type and not change.account_type:
        yield say("The new account of {contract} has no type, and is taken to be an ordinary one (普通).", contract=id)


def _name_stays(id: str, name: str | None) -> Message:
    return say(
        "{contract} is still paid under the name on its account, {name}. Once the bank has the new name, give "
        "account_kana. To mend a mistyped name, give its own row again with {correct}.",
        contract=id,
        name=name,
        correct=CORRECT,
    )
