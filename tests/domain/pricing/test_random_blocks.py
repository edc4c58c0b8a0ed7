"""Any blocks together, with facts corrected between closes, must add up and equal a fresh pricing."""

from random import Random

import pytest

from tests.domain.pricing.blocks import BILLS, INDEX, export, flat, monthly, spot, tiers

MONTHS = ["2024-07", "2024-08", "2024-09"]
PERIODS = ["2024-06-11,2024-07-02", "2024-07-03,2024-07-10", "2024-07-11,2024-08-10", "2024-08-11,2024-09-10"]
BOUNDS = {"less": "less", "floor": "floor", "cap": "cap"}
COMPONENTS = [
    flat("extra"),
    monthly("bonus"),
    {"kind": "tiers", "tiers": tiers("base", 40, "extra", 90, "less")},
    INDEX | BOUNDS,
    {"kind": "market", "area": "own", "share": "factor", "adder": "extra"} | BOUNDS,
    {"kind": "own_use", "cap_kwh": 70, "beyond": "less", "tables": [{"bands": {"all": tiers("base", 50, "cap")}}]},
]
LIMITS = [
    *({"when": {"member": "gold"}}, {"when": {"has_battery": "no"}}, {"areas": ["04"]}),
    *({"first_months": 2}, {"billing_months": [7, 9]}, {"under_kw": 6}, {}, {}, {}),
]
SIGNS = {"earned": 1, "deducted": -1, "credited": -1, "paid": -1, "forfeited": -1, "refunded": 1, "other": 1}


def a_component(rng, component):
    hours = {"hours": [rng.choice(["11:00-15:00", "15:00-11:00"])]}
    is_timed = component["kind"] != "monthly" and rng.random() < 0.3
    options = {name: rng.random() < 0.3 for name in ("without_tax", "on_top")}
    return component | rng.choice(LIMITS) | options | (hours if is_timed else {})


@pytest.mark.parametrize("seed", range(6))
def test_money_adds_up_and_a_fresh_pricing_agrees(book, own_plan, seed):
    rng, days = Random(seed), book.days("2024-06-11", "2024-09-10")
    rates = {name: rng.randrange(1_500) / 100 for name in ("base", "extra", "bonus", "factor", *BOUNDS)}
    chosen = [COMPONENTS[seed % len(COMPONENTS)], *rng.sample(COMPONENTS, 3)]
    own_plan(
        rates,
        flat("base"),
        *(a_component(rng, component) for component in chosen),
        fees=[{"yen": rng.choice([110, 4_000])} | rng.choice(LIMITS) for _ in range(2)],
        attributes={"member": {"values": ["none", "gold"]}},
        kwh_rounding={"mode": rng.choice(["none", "down", "up"])},
    )
    book.contract(plan="own", bill_account="a", member=rng.choice(["none", "gold"]))

    def some_days():
        start = rng.randrange(50)
        return days[start : start + 5]

    def hourly(most):
        return {hour: rng.randrange(most * 100) / 100 for hour in (8, 12, 16)}

    def bills(**options):
        book.load("bills", *(f"a,{month},5000,,{rng.randrange(120)}" for month in MONTHS), header=BILLS, **options)

    def indices(**options):
        book.load("indices", *(f"fuel,{month},{rng.randrange(2_000)}" for month in MONTHS), **options)

    def record(event, value=""):
        book.load("events", f"A,{some_days()[0]},{event},{value}", correct=True)

    book.load("readings", *(f"A,{period}," for period in PERIODS))
    export(book, days, hourly(3))
    spot(book, days, hourly(4))
    bills()
    indices()
    changes = [
        lambda: export(book, some_days(), hourly(3), correct=True),
        lambda: spot(book, some_days(), hourly(4), correct=True),
        lambda: bills(correct=True),
        lambda: indices(correct=True),
        lambda: record("attribute_changed", rng.choice(["member=gold", "member=none", "has_battery=yes"])),
        lambda: record(*rng.choice([("capacity_changed", 8), ("price_changed", 9)])),
        lambda: book.load("prices", f"own,{rng.choice(list(rates))},{some_days()[0]},3,,yes", correct=True),
    ]
    rng.shuffle(changes)
    for number, month in enumerate([*MONTHS[1:], "2024-10"]):
        book.close(month)
        for change in changes[number::3]:
            change()
    book.pay("2024-10-31")
    book.close("2024-11")

    [row], charges = book.report("balances"), [int(charge["amount_yen"]) for charge in book.report("charges")]
    unpaid_yen = sum(int(lot["amount_yen"]) for lot in book.report("due"))
    assert len(charges) == len(PERIODS) and min(charges) >= 0 and sum(charges) == int(row["earned_yen"])
    assert int(row["balance_yen"]) == sum(sign * int(row[f"{name}_yen"]) for name, sign in SIGNS.items())
    assert int(row["balance_yen"]) == unpaid_yen - sum(int(each["amount_yen"]) for each in book.report("refunds"))
    assert {row["difference_yen"] for row in book.run("replay", "A", "--format", "csv").rows} == {"0"}
    book.run("verify", "--reprice")
    book.run("explain", "A", "2024-07")
