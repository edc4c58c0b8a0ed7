"""A contract's periods and their charges, one day at a time."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import groupby
from math import ceil, floor

from tests.promises.simulation.model.days import DAY, day_in, days, month_of
from tests.promises.simulation.model.facts import TOHO_2024, TOKYO_PRICE, iso

TODOCK_RATES = {"standard": "11", "set": "13.5", "triple": "15"}
CHUBU_RATES = {"chubu-credit": "8", "chubu-waon": "7", "chubu-amazon": "8.1"}
THREE_BANDS = [("day_kwh", "12"), ("light_kwh", "8"), ("night_kwh", "7")]
TWO_BANDS = [("day_kwh", "8.5"), ("night_kwh", "7")]
BANDS = {
    "スマートライフプラン": THREE_BANDS,
    "Eライフプラン": THREE_BANDS,
    "タイムプラン": TWO_BANDS,
    "ピークシフト電灯": TWO_BANDS,
}


def half_up(number):
    return (2 * number + 1) // 2


YEN_ROUNDING = {"todock": half_up, "idemitsu-tocho": floor, "chubu-credit": floor, "chubu-waon": floor}


class Waits(Exception):
    """A fact that the price needs has not come."""


@dataclass
class Charge:
    first: date
    last: date
    plan: str
    kwh: Fraction = Fraction(0)
    amount_yen: int = 0
    fee_yen: int = 0
    waits: bool = False

    @property
    def read_on(self):
        return self.last if self.plan == "toho-enefarm" else self.last + DAY

    @property
    def month(self):
        return month_of(self.read_on)


def periods(facts, contract):
    """Each period that has data, with its reading if it has one."""
    if not contract.start:
        return []
    readings = facts.readings(contract.point)
    found = {
        (first, last): row
        for (first, last), row in readings.items()
        if last >= contract.start and first <= contract.last_bought
    }
    metered = {iso(day) for point, day in facts.rows["intervals"] if point == contract.point}
    if metered:
        read = {day for period in readings for day in days(*period)}

        def cycle(day):
            return day not in read and month_of(day, day >= day_in(month_of(day), contract.reading_day))

        for is_unread, run in groupby(days(contract.start, min(contract.last_bought, max(metered) + 40 * DAY)), cycle):
            run = list(run)
            if is_unread and metered.intersection(run):
                found[run[0], run[-1]] = {}
    return [
        (period, row) for period, row in sorted(found.items()) if row.get("kwh") or metered.intersection(days(*period))
    ]


def charges(facts, contract, until):
    """Every period of the billing months up to a day that has been read by then."""
    found, smart_kwh, months = [], Counter(), set()
    for (first, last), reading in periods(facts, contract):
        charge = Charge(first, last, contract.plan(first))
        if charge.read_on > until:
            continue
        try:
            price(facts, contract, charge, reading, smart_kwh)
        except Waits:
            charge.waits = True
        on_paper = contract.value(last, "paper_statement_changed", "paper_statement") == "yes"
        if charge.plan == "idemitsu-tocho" and charge.month not in months and on_paper:
            charge.fee_yen = 150
        months.add(charge.month)
        found.append(charge)
    return found


def price(facts, contract, charge, reading, smart_kwh):
    plan = charge.plan
    halves = {day: facts.half_hours(contract.point, day) for day in days(charge.first, charge.last)}
    flowing = [day for day in halves if not contract.holds(day, "suspended", "resumed")]
    bought = [day for day in flowing if contract.start <= day <= contract.last_bought]
    if plan == "toho-enefarm":
        bought = [day for day in bought if day < TOHO_2024 or not contract.latest(day, "breach")[0]]
    if plan == "shin-dynamic":
        exact = at_market(facts, halves, bought)
        charge.kwh = sum(sum(halves[day].values()) for day in bought)
    else:
        weights = {day: sum(values.values()) for day, values in halves.items()}
        total = Fraction(reading["kwh"]) if reading.get("kwh") else sum(weights.values())
        if not any(weights.values()):
            weights = dict.fromkeys(flowing, 1)
        shares = share(floor(total) if plan == "todock" else half_up(total), weights)
        parts = {day: shares[day] for day in bought}
        charge.kwh = sum(parts.values())
        if plan == "chubu-smart":
            exact = by_band(facts, contract, charge, smart_kwh) if bought else 0
        else:
            prices = groupby(parts, lambda day: unit_price(facts, contract, charge, day))
            exact = sum(yen * sum(parts[day] for day in run) for yen, run in prices)
        large = Fraction(contract.value(charge.last, "capacity_changed", "capacity_kw")) >= 10
        if plan.startswith("chubu") and large and charge.month >= date(2024, 5, 1):
            exact += sum(kwh * facts.rate(plan, "adjustment", day, "0.52") for day, kwh in parts.items())
    if plan == "toho-enefarm" and charge.last >= TOHO_2024:
        charge.fee_yen = int(reading.get("grid_charge_yen") or 0)
    charge.amount_yen = YEN_ROUNDING.get(plan, ceil)(exact) + charge.fee_yen


def share(total_kwh, weights):
    shares, so_far, given, whole = Counter(), 0, 0, sum(weights.values())
    for day, weight in weights.items():
        so_far += weight
        shares[day] = (2 * total_kwh * so_far + whole) // (2 * whole) - given
        given += shares[day]
    return shares


def unit_price(facts, contract, charge, day):
    plan = charge.plan
    if contract.latest(day, "breach")[0]:
        return 0
    if contract.holds(day, "price_changed", "own_price_ended"):
        return Fraction(contract.value(day, "price_changed"))
    if plan == "todock":
        bundle = contract.value(day, "bundle_changed", "bundle") or "standard"
        return facts.rate(plan, bundle, day, TODOCK_RATES[bundle])
    if plan == "idemitsu-tocho":
        premium = facts.rate(plan, "premium", day, "1.5") if day <= date(2024, 9, 30) else 0
        return facts.rate(plan, "base", day, "9.5") + premium
    if plan == "toho-enefarm":
        if (index := facts.index(charge.month)) is None:
            raise Waits
        return Fraction(ceil((facts.rate(plan, "base", day, "6.06") + Fraction("0.120") * index / 1000) * 100), 100)
    return facts.rate(plan, "base", day, CHUBU_RATES[plan])


def by_band(facts, contract, charge, smart_kwh):
    bill = facts.bill(contract.own_account(charge.first), charge.month)
    if not bill or bill["bill_plan"] not in BANDS:
        raise Waits
    # A month's periods share each band, also when a change of account gives them different bills.
    room = [
        (column, Fraction(yen))
        for column, yen in BANDS[bill["bill_plan"]]
        for _ in range(int(bill[column] or 0) - smart_kwh[charge.month, column])
    ]
    filled = room[: charge.kwh]
    smart_kwh.update((charge.month, column) for column, _ in filled)
    return sum(yen for _, yen in filled) + 7 * (charge.kwh - len(filled))


def at_market(facts, halves, bought):
    if bought and not any(halves.values()):
        raise Waits
    exact = 0
    for day in bought:
        rate = facts.rate("shin-dynamic", "share", day, "0.8")
        prices = facts.market_prices(day)
        if None in prices:
            raise Waits
        exact += sum(kwh * Fraction(prices[slot - 1][TOKYO_PRICE]) * rate for slot, kwh in halves[day].items())
    return exact
