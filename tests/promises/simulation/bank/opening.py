"""The books as they stand before the first payment."""

from domain.core.days import Month
from operations.close.close import close
from tests.promises.simulation.bank.world.homes import PERIODS
from tests.promises.simulation.steps import Import

PAYER = {
    "name": "見本電力",
    "name_kana": "ミホンデンリヨク",
    "consignor_code": "1234567890",
    "account_number": "1234567",
}
BRANCH = {"bank_code": "0005", "branch_code": "001", "account_type": "1"}
TERMS = {
    "lets points lapse": {"plan": "chubu-waon", "bill_account": "B"},
    "is let go": {"plan": "toho-enefarm", "model": "NT-0722ARS-KBC", "capacity_kw": "0.7"},
}
EVENTS = {
    "objects": [("2024-12-20", "objected", "")],
    "lets points lapse": [("2025-01-20", "points_lapsed", "2025-01"), ("2025-03-20", "bill_account_closed", "B")],
    "is let go": [("2024-09-02", "buyer_notice_given", ""), ("2024-12-11", "terminated", "business")],
}


def point(home):
    return f"{'04' if home.lot in TERMS else '01'}{home.id[1:]:0>20}"


def readings(home, periods):
    rows = [
        {"point_id": point(home), "period_start": first, "period_end": last, "kwh": kwh}
        for (first, last), kwh in zip(PERIODS, home.kwh, strict=False)
    ]
    return rows[periods]


def open_books(office, homes, *, max_payees):
    price = {"plan": "todock", "rate": "standard", "effective_on": "2025-02-11", "announced_on": "2024-11-01"}
    tables = {
        "contracts": [_contract(home) for home in homes],
        "payer": [PAYER | BRANCH | {"max_payees": max_payees}],
        "prices": [price | {"price": 10}],
        "openings": [_opening(home) for home in homes if home.opening_yen],
        "readings": [row for home in homes for row in readings(home, slice(2))],
        "events": [
            {"contract_id": home.id, "date": day, "event": event, "value": value}
            for home in homes
            for day, event, value in EVENTS.get(home.lot, [])
        ],
    }
    for kind, rows in tables.items():
        if rows:
            Import(kind, rows).in_ledger(office)
    close(office.ledger, Month.of(PERIODS[1][1]))


def _contract(home):
    return (
        {"contract_id": home.id, "plan": "todock", "point_id": point(home), "name": "見本", "name_kana": home.name}
        | {"applied_on": "2024-05-01", "started_on": "2024-06-11", "reading_day": 11, "capacity_kw": 5}
        | {"first_billing_month": "2025-01", "account_number": home.account}
        | BRANCH
        | TERMS.get(home.lot, {})
    )


def _opening(home):
    row = {"contract_id": home.id, "as_of": "2024-12-31", "amount_yen": home.opening_yen}
    return row | ({"month": "2024-12", "due_on": "2025-03-19"} if home.opening_yen > 0 else {})
