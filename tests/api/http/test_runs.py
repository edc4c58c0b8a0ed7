"""A and B are each owed 3,300 yen on 2025-03-19: 300 kWh at 11 yen."""

import pytest

from tests.operations.pay.office import DAY, Office


@pytest.fixture
def sent(book):
    office = Office(book)
    office.payer()
    office.owe("A B")
    book.close("2024-07")
    office.send()
    return office


def test_reversing_a_confirmed_run_answers_with_its_proposal(sent, site):
    sent.pay("confirm", DAY)
    operator = site.api("operator")

    asked = operator.post(f"/runs/{DAY}/reverse", json={"reason": "a slip", "method": "transfer"}).json()

    assert (asked["run"]["status"], asked["run"]["reversed"]) == ("paid", [])
    assert site.api("approver").post(f"/proposals/{asked['proposal']}/approve").json()["recorded"] == 1
    run = operator.get(f"/runs/{DAY}").json()["run"]
    assert (run["status"], run["reversed"]) == ("cancelled", ["transfer"])


def test_a_run_of_arrears_is_stopped_by_the_debit_of_the_run_that_it_replaces(sent, book, site):
    sent.pay("reverse", DAY, "--reason", "never uploaded")
    book.load("bank", "20250319,総合振込,,6600", header="日付,摘要,入金金額,出金金額,残高,メモ")

    review = site.api("operator").post("/runs", json={"paid_on": "2025-03-24", "arrears": True, "contracts": ["A"]})

    run, [alarm] = review.json()["run"], review.json()["alarms"]
    assert run["arrears"] and run["totals"] == [{"method": "transfer", "payees": 1, "amount_yen": 3300}]
    assert site.api("approver").post("/runs/2025-03-24/approve").json()["detail"] == alarm
