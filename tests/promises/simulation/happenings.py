"""What can happen to a contract. Each function gives an event that the contract can take on a day, or None."""

from datetime import date

from tests.promises.simulation.model.days import DAY
from tests.promises.simulation.sites import AREAS

NEED_A_LIVE_CONTRACT = {
    *("suspended", "resumed", "breach", "plan_changed", "bundle_changed", "price_changed", "capacity_changed"),
    "own_price_ended",
}
CHUBU = [plan for plan in AREAS if plan.startswith("chubu")]


def plans(contract):
    return {contract.row["plan"], *(value for _, event, value in contract.events if event == "plan_changed")}


def turn(contract, day, begun, ended):
    """The next of two events that alternate, if the day is after the last of them."""
    on, last, _ = contract.latest(date.max, begun, ended)
    return None if on and on >= day else ended if last == begun else begun


def suspension(rng, book, contract, day):
    return turn(contract, day, "suspended", "resumed"), ""


def hold(rng, book, contract, day):
    return turn(contract, day, "payment_held", "payment_released"), ""


def breach(rng, book, contract, day):
    if contract.row["plan"] in ("todock", "toho-enefarm") and not contract.first("breach") and rng.random() < 0.4:
        return "breach", ""
    return None


def own_price(rng, book, contract, day):
    if turn(contract, day, "price_changed", "own_price_ended") == "own_price_ended" and rng.random() < 0.7:
        return "own_price_ended", ""
    if plans(contract).isdisjoint(["chubu-smart", "shin-dynamic"]):
        return "price_changed", f"{rng.randint(500, 1600) / 100}"
    return None


def bundle(rng, book, contract, day):
    if contract.row["plan"] == "todock":
        return "bundle_changed", rng.choice(["standard", "set", "triple"])
    return None


def paper(rng, book, contract, day):
    if contract.row["plan"] == "idemitsu-tocho":
        return "paper_statement_changed", rng.choice(["yes", "no"])
    return None


def set_off(rng, book, contract, day):
    return "set_off", str(rng.choice([100, 700, 5_000, 20_000]))


def can_end(contract, day):
    return day > contract.start and all(on < day for on, event, _ in contract.events if event in NEED_A_LIVE_CONTRACT)


def end(rng, book, contract, day):
    if not contract.end and can_end(contract, day):
        return "terminated", rng.choice(["", "cause"])
    return None


def notice(rng, book, contract, day):
    asked = day + rng.randint(-20, 60) * DAY
    kinds = ["notice_given"] if contract.row["plan"] == "shin-dynamic" else ["notice_given", "switch_notice"]
    if not contract.end and not any(map(contract.first, kinds)) and can_end(contract, min(day, asked)):
        return rng.choice(kinds), str(asked)
    return None


def cards_unclaimed(rng, book, contract, day):
    if contract.plan(day) == "chubu-amazon" and not contract.end and can_end(contract, day):
        return "gift_cards_unclaimed", ""
    return None


def cost(rng, book, contract, day):
    """It is charged, a part of it is paid, and the rest is set off."""
    if not (charged_on := contract.first("cost_charged")):
        return "cost_charged", "3000", "works"
    if day > charged_on and not contract.first("cost_paid"):
        return "cost_paid", "1800", "works"
    if day > charged_on and not contract.first("set_off", "1200"):
        return "set_off", "1200", "works"
    return None


def goodwill(rng, book, contract, day):
    return "goodwill", str(rng.choice([50, 500, 3_000]))


def capacity(rng, book, contract, day):
    if contract.row["plan"] in CHUBU:
        return "capacity_changed", rng.choice(["5", "10", "12.5"])
    return None


def plan(rng, book, contract, day):
    shared_later = any(
        event in ("bill_shared", "gift_cards_unclaimed") and on >= day for on, event, _ in contract.events
    )
    if contract.row["plan"] in CHUBU and not shared_later:
        return "plan_changed", rng.choice(CHUBU[:3] if contract.first("price_changed") else CHUBU)
    return None


def new_account(rng, book, contract, day):
    if contract.row["plan"] in CHUBU:
        return "bill_account_changed", f"B{contract.id}-{day}"
    return None


def share(rng, book, contract, day):
    event = turn(contract, day, "bill_shared", "bill_share_ended")
    others = sorted({row["bill_account"] for row in book.facts.rows["contracts"].values()} - {""})
    others = [account for account in [*others, "B-family"] if account != contract.own_account(day)]
    if event == "bill_share_ended":
        return event, ""
    if contract.plan(day) == "chubu-credit":
        return event, rng.choice(others)
    return None


def account_closure(rng, book, contract, day):
    account = rng.choice([contract.own_account(day), contract.value(day, "bill_shared")])
    if account and not book.facts.closed_on(account):
        return "bill_account_closed", account
    return None


ANY_DAY = [suspension, hold, breach, own_price, bundle, paper, set_off, set_off, end, notice, goodwill, cost]
ANY_DAY += [capacity, plan, new_account, share, share, account_closure, cards_unclaimed]


def follow_ups(rng, book, contract, today):
    """Events that answer what the ledger did, and those that end a pause: each with its day and value."""
    home = book.households[contract.id]
    last = next(reversed(home.transfers()), None)
    if last and not last.returned_on and 0 <= (today - last.paid_on).days < 60 and not contract.is_unpayable(today):
        yield min(today, last.paid_on + rng.randint(1, 10) * DAY), "transfer_returned", ""
    earlier = [each for each in home.transfers()[:-1] if not each.returned_on and each.paid_on <= today]
    if earlier and rng.random() < 0.3 and not contract.first("terminated", "unpayable"):
        yield today, "transfer_returned", str(earlier[-1].paid_on)
    if forgiven_yen := sum(each.yen for each in home.write_offs.values() if each.of_a_debt):
        yield today, "refund_received", str(rng.choice([forgiven_yen // 2 + 1, forgiven_yen + 40]))
    if home.bounced_on:
        yield today, "account_confirmed", ""
    if home.refund_yen:
        yen = rng.choice([home.refund_yen, home.refund_yen // 2 + 1])
        yield from [(today, "refund_written_off", str(yen))] * 3
        yield today, "refund_received", str(yen)
        yield today, "refund_received", str(home.refund_yen + rng.choice([0, 0, 40]))
    if (overdue_yen := sum(yen for _, yen in home.free(today - DAY))) and rng.random() < 0.3:
        yield today, "unclaimed_written_off", str(rng.randint(1, overdue_yen))
    is_open = not contract.end and all(on < today for on, _, _ in contract.events)
    can_forfeit = contract.row["plan"] == "idemitsu-tocho" and is_open and last and last.returned_on
    if can_forfeit and last.paid_on + 93 * DAY <= today:
        yield from [(today, "terminated", "unpayable")] * 3
    if contract.first("cost_charged") and (found := cost(rng, book, contract, today)):
        yield today, *found
    for pause in (suspension, hold):
        day = today - rng.randint(0, 25) * DAY
        event, _ = pause(rng, book, contract, day)
        if event == "payment_released" or (event == "resumed" and day < (contract.end or date.max)):
            yield day, event, ""
