"""Comparisons that say what differs, and the sums that hold in any ledger."""

from collections import Counter


class Broken(AssertionError):
    """A promise does not hold."""


def same(what, found, wanted):
    if found != wanted:
        raise Broken(f"{what}: found {found}, wanted {wanted}")


def same_rows(what, found, wanted):
    found, wanted = Counter(found), Counter(wanted)
    if found != wanted:
        lines = [f"  found  {' '.join(map(str, row))}" for row in found - wanted]
        lines += [f"  wanted {' '.join(map(str, row))}" for row in wanted - found]
        raise Broken("\n".join([what, *sorted(lines, key=lambda line: line[9:])[:12]]))


def same_reports(what, found, wanted):
    for name in wanted:
        same_rows(f"{what}: {name}", *([tuple(row.values()) for row in each[name]] for each in (found, wanted)))


def cells(rows, columns):
    return [tuple(row[column] for column in columns) for row in rows]


def by_contract(rows, column="amount_yen"):
    sums = Counter()
    for row in rows:
        sums[row["contract_id"]] += row[column]
    return sums


def check_money_adds_up(reports):
    earned, due, carried, owed = (by_contract(reports[n]) for n in ("charges", "due", "carry-forwards", "refunds"))
    for row in reports["balances"]:
        id, balance_yen = row["contract_id"], row["balance_yen"]
        out_yen = row["deducted_yen"] + row["credited_yen"] + row["paid_yen"] + row["forfeited_yen"]
        same(f"{id}'s columns", row["earned_yen"] - out_yen + row["refunded_yen"] + row["other_yen"], balance_yen)
        same(f"{id}'s lots less its refund due", due[id] + carried[id] - owed[id], balance_yen)
        same(f"{id}'s charges", earned[id], row["earned_yen"])
    entries = Counter()
    for line in reports["journal"]:
        entries[line["position"]] += line["debit_yen"] - line["credit_yen"]
    same("Entries whose debits and credits differ", [position for position, yen in entries.items() if yen], [])
