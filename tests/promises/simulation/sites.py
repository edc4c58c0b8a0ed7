"""Made-up contracts, and the data that the outside world sends about them."""

from datetime import date
from itertools import pairwise

from tests.promises.simulation.model.charges import BANDS
from tests.promises.simulation.model.days import DAY, day_in, days, month_of
from tests.promises.simulation.model.facts import SLOTS, TOKYO_PRICE

AREAS = {
    "todock": "01",
    "idemitsu-tocho": "03",
    "chubu-credit": "04",
    "chubu-waon": "04",
    "chubu-amazon": "04",
    "chubu-smart": "04",
    "toho-enefarm": "04",
    "shin-dynamic": "03",
}
DAYLIGHT_SLOTS = (21, 26)
"""The only half-hours with energy, so that a year of them is cheap."""


def contract(rng, number, plan, started_on):
    reading_day = 1 if plan == "toho-enefarm" else rng.choice([1, 2, 8, 11, 15, 20, 28, 30, 31])
    if rng.random() < 0.5:
        started_on = day_in(month_of(started_on), reading_day)
    in_chubu = plan.startswith("chubu")
    return {
        "contract_id": f"C{number:02}",
        "plan": plan,
        "point_id": f"{AREAS[plan]}{number:020}",
        "name": f"見本 {number}号",
        "name_kana": "ミホン",
        "applied_on": str(started_on - 40 * DAY),
        "started_on": str(started_on),
        "reading_day": str(reading_day),
        "capacity_kw": "0.7" if plan == "toho-enefarm" else rng.choice(["4.5", "9.9", "10" if in_chubu else "6"]),
        "bundle": rng.choice(["standard", "set", "triple"]) if plan == "todock" else "",
        "paper_statement": rng.choice(["yes", "yes", "no"]) if plan == "idemitsu-tocho" else "",
        "model": "NT-0722ARS-KBC" if plan == "toho-enefarm" else "",
        "bill_account": f"B{number - (rng.random() < 0.15):02}" if in_chubu else "",
    } | bank_account(rng)


def bank_account(rng):
    number = str(rng.randint(1_000_000, 9_999_999))
    return {"bank_code": "0001", "branch_code": "001", "account_type": "1", "account_number": number}


def payer(rng):
    return {"name": "見本電力", "name_kana": "ミホンデンリヨク", "consignor_code": "1234567890"} | bank_account(rng)


def holder(rng, contract_id, day):
    """A new account, a new telephone, or a successor, who may not have given an account yet."""
    successor = {"name": f"見本 {day}", "name_kana": "ミホン", "successor": rng.choice(["heir", "family"])}
    changes = [bank_account(rng), bank_account(rng), {"phone": "000-0000-0000"}, successor]
    return {"contract_id": contract_id, "date": str(day)} | rng.choice([*changes, successor | bank_account(rng)])


def event(contract_id, day, name, value="", reference=""):
    return {"contract_id": contract_id, "date": str(day), "event": name, "value": value, "reference": reference}


def metering_periods(rng, row, until):
    """The meter's periods from about the start on. Some are read a little early or late, some twice in a month."""
    started_on, by_month = date.fromisoformat(row["started_on"]), row["plan"] == "toho-enefarm"
    cuts = {started_on - (0 if by_month or rng.random() < 0.7 else rng.randint(1, 9)) * DAY}
    drifts = not by_month and rng.random() < 0.5
    month = month_of(started_on)
    while month <= until:
        cut = day_in(month, int(row["reading_day"])) + (rng.randint(-3, 3) if drifts else 0) * DAY
        extra = [cut + rng.randint(5, 20) * DAY] if not by_month and rng.random() < 0.1 else []
        cuts |= {day for day in [cut, *extra] if day > started_on}
        month = month_of(month, 1)
    return [(first, after - DAY) for first, after in pairwise(sorted(cuts))]


def energy(rng):
    return rng.choice(["0", f"{rng.randint(1, 15)}.5", *(f"{rng.randint(400, 4500) / 10}" for _ in range(6))])


def reading(rng, row, first, last):
    grid_charge = rng.choice(["", "45", "120"]) if row["plan"] == "toho-enefarm" else ""
    period = {"point_id": row["point_id"], "period_start": str(first), "period_end": str(last)}
    return period | {"kwh": energy(rng), "grid_charge_yen": grid_charge}


def half_hours(rng, point_id, day):
    values = {SLOTS[slot - 1]: f"{rng.randint(0, 2500) / 1000}" for slot in DAYLIGHT_SLOTS}
    return {"point_id": point_id, "date": str(day)} | dict.fromkeys(SLOTS, "") | values


def market_prices(rng, first, last):
    return [
        {"受渡日": f"{day:%Y/%m/%d}", "時刻コード": str(slot), TOKYO_PRICE: f"{rng.randint(1, 3000) / 100}"}
        for day in days(first, last)
        for slot in range(1, 49)
    ]


def index(rng, month):
    return {"index": "toho-raw-material", "month": f"{month:%Y-%m}", "value": str(rng.randint(7000, 11000) * 10)}


def bill(rng, account, month):
    retail_plan = "おとくプラン" if rng.random() < 0.05 else rng.choice(list(BANDS))
    use = {column: str(rng.randint(0, 150)) for column, _ in BANDS.get(retail_plan, [])}
    amount = {"amount_yen": str(rng.choice([0, 300, 800, 1500, 2500, 9000])), "bill_plan": retail_plan}
    blank = dict.fromkeys(["day_kwh", "light_kwh", "night_kwh"], "")
    return {"bill_account": account, "month": f"{month:%Y-%m}"} | amount | blank | use
