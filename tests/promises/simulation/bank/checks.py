"""What must hold between the ledger and the bank."""

import re
from collections import Counter

from tests.promises.simulation.bank.clerk import OPENING_YEN
from tests.promises.simulation.promises import Broken, same

TOTALS = ("statement_balance", "statement_movement", "journal_movement", "difference", "unexplained")


def check_matches(bank, made):
    struck = {(each.owner, str(each.paid_on)) for _, each in bank.notices if each.is_struck}
    for line, kind, detail in made:
        if line.kind == "run":
            facts = [f"run {line.transfers[0].run}"]
        else:
            facts = [line.sender] if line.sender else [f"{each.owner} of {each.paid_on}" for each in line.transfers]
        facts += [f"fee of {line.fee_yen:,} yen"] if line.fee_yen else []
        true_returns = struck if line.kind == "run" else {(each.owner, str(each.paid_on)) for each in line.transfers}
        has_more = not true_returns.issuperset(re.findall(r"return of the transfer to (\w+) of ([\d-]+)", detail))
        if (
            kind != line.kind
            or has_more
            or not all(re.search(rf"{re.escape(fact)}(?![.\d])", detail) for fact in facts)
        ):
            raise Broken(f"A wrong automatic match: {detail}\n  for {line} {line.transfers}")


def check_no_one_is_paid_twice(clerk, batch, entitled, again):
    """A file pays no more than is owed, by all that the ledger has been shown.

    What each household is `entitled` to, and which debits the bank made `again`, are as of when it was handed in.
    """
    had_yen, lines = Counter(), clerk.lines.values()
    debited = {(each.run, each.owner) for line in lines if line.kind == "run" for each in line.transfers}
    for sent in clerk.bank.batches:
        for owner, yen in _payees(clerk.bank, sent):
            had_yen[owner] += yen if sent not in clerk.reversed or (sent.run, owner) in debited else 0
    for each in clerk.entered.union(*(line.transfers for line in lines if line.kind == "return")):
        had_yen[each.owner] -= each.yen
    for line in lines:
        for owner, yen in line.received if line.kind == "refund" or line in again else ():
            had_yen[owner] += yen
    for owner, _ in _payees(clerk.bank, batch):
        if had_yen[owner] > entitled[owner]:
            raise Broken(f"{owner} is paid twice: the run {batch.run} makes {had_yen[owner]} yen, of {entitled[owner]}")


def check_differences_are_open(clerk):
    """Returns the open items."""
    reports, lines = clerk.office.reports(["bank-reconciliation", "balances"]), clerk.lines.values()
    rows, moved_yen = reports["bank-reconciliation"], sum(line.yen for line in lines)
    totals = {row["item"]: row["amount_yen"] for row in rows}
    same("Yen that nothing explains", totals["unexplained"], 0)
    same("The bank's balance", totals["statement_balance"], OPENING_YEN + moved_yen if lines else None)
    items = [row for row in rows if row["item"] not in (*TOTALS, "dismissed")]
    in_doubt = {owner for item in items for owner in _concerned(clerk, item)}
    for row in reports["balances"]:
        id = row["contract_id"]
        banked_yen = sum(yen for line in lines for owner, yen in line.received if owner == id)
        if id not in in_doubt:
            same(f"What {id} was paid, with no item open", row["paid_yen"] - row["refunded_yen"], banked_yen)
    return items


def check_nothing_is_open(clerk):
    """And the ledger asks back just what each household has had too much, which is never less than nothing."""
    same("Items still open", check_differences_are_open(clerk), [])
    balances = {row["contract_id"]: row["balance_yen"] for row in clerk.report("balances")}
    for id, home in clerk.homes.items():
        owed_yen = home.entitled_yen - clerk.bank.received_yen(id)
        same(f"What {id} has yet to receive", max(owed_yen, 0), 0)
        same(f"{id}'s balance", balances[id], owed_yen)


def _payees(bank, batch):
    return [(bank.accounts[number].owner, yen) for payees in batch.files for number, _, yen in payees]


def _concerned(clerk, item):
    if item["item"] == "unmatched":
        return [owner for owner, _ in clerk.lines[item["position"]].received]
    if item["item"] == "sent_not_debited":
        batches = (batch for batch in clerk.bank.batches if batch.run in item["detail"].split())
        return [owner for batch in batches for owner, _ in _payees(clerk.bank, batch)]
    if item["item"] == "matched_not_posted":
        return [owner for line in clerk.lines.values() if line.on == item["date"] for owner, _ in line.received]
    return [id for id in clerk.homes if id in item["detail"].split()]
