"""The model's book as the ledger's reports, with their fixed columns."""

from collections import Counter

from tests.promises.simulation.model.book import TOTALS


def text(month):
    return f"{month:%Y-%m}"


def summed(pairs):
    sums = Counter()
    for key, yen in pairs:
        sums[key] += yen
    return [(*key, yen) for key, yen in sums.items() if yen]


def charges(home):
    for period, each in home.charges.items():
        if period not in home.withdrawn:
            points = 2 * each.kwh if each.plan == "chubu-waon" else 0
            tax_yen = each.amount_yen * 10 // 110
            yield text(each.month), *period, each.kwh, each.amount_yen, tax_yen, points, home.due_on[period]


def balances(home):
    earned, deducted, credited, paid, forfeited, refunded, other = totals = [home.yen[name] for name in TOTALS]
    return [(*totals, earned - deducted - credited - paid - forfeited + refunded + other)]


def credits(home):
    return summed(((account, text(bill), text(charge)), yen) for (account, bill, charge), yen in home.credits.items())


def carry_forwards(home):
    return summed(((lot.account, text(lot.month)), lot.yen) for lot in home.carried())


def due(home):
    return summed(((lot.due_on,), lot.yen) for lot in home.unpaid() if lot.due_on)


def payments(home):
    for each in home.payments:
        yield each.paid_on, each.method, each.yen, "returned" if each.returned_on else each.status


def refunds(home):
    return [(home.refund_yen,)] if home.refund_yen else []


REPORTS = {
    "charges": (charges, "month period_start period_end kwh amount_yen tax_yen points due_on"),
    "balances": (balances, " ".join(f"{name}_yen" for name in [*TOTALS, "balance"])),
    "credits": (credits, "bill_account bill_month charge_month amount_yen"),
    "carry-forwards": (carry_forwards, "bill_account charge_month amount_yen"),
    "due": (due, "due_on amount_yen"),
    "payments": (payments, "paid_on method amount_yen status"),
    "refunds": (refunds, "amount_yen"),
}


def columns(name):
    return ["contract_id", *REPORTS[name][1].split()]


def report(book, name):
    return [(id, *row) for (id,) in book.facts.rows["contracts"] for row in REPORTS[name][0](book.households[id])]
