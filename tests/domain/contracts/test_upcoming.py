from datetime import date
from decimal import Decimal

import pytest

from domain.contracts import lifecycle
from domain.contracts.contract import Contract
from domain.contracts.upcoming import upcoming
from domain.core.days import ALWAYS, Period
from domain.core.events import Entry
from domain.core.facts import FactBook
from domain.terms.plan import Plan, Plans, RateChanged, TermsPublished
from formats.plans.plan_files import shipped, shipped_ids

day = date.fromisoformat


def book(facts):
    return FactBook(Entry("", n, fact, n) for n, fact in enumerate(facts, 1))


def a_contract(plan, start, *later, prices=(), capacity_kw="4", **stated):
    applied = lifecycle.Applied(
        on=day("2019-01-01"), plan=plan, point_id="0" * 22, reading_day=10, capacity_kw=Decimal(capacity_kw), **stated
    )
    started = [lifecycle.Started(on=day(start))] if start else []
    plans = Plans(lambda id: Plan(id, book([*shipped(id).facts, *prices])))
    return Contract("C1", book([applied, *started, *later]), plans)


def a_price(rate, on, price, **stated):
    return RateChanged(rate=rate, effective_on=day(on), price=Decimal(price), **stated)


def dates(contract, first, last):
    return [(str(each.on), each.kind) for each in upcoming(contract, Period(day(first), day(last)))]


def test_todock_renews_after_the_february_reading_with_notice_three_months_before():
    assert dates(a_contract("todock", "2024-05-10"), "2024-06-01", "2025-12-31") == [
        ("2024-11-10", "renewal_notice"),
        ("2025-02-11", "renewal"),
        ("2025-11-10", "renewal_notice"),
    ]


def test_a_todock_contract_that_starts_on_the_february_reading_runs_to_the_next():
    assert dates(a_contract("todock", "2024-02-10"), "2024-02-01", "2024-10-31") == [("2024-02-10", "start")]


def test_idemitsu_ends_its_premium_and_first_term_in_september_2024_and_then_renews_each_april():
    assert dates(a_contract("idemitsu-tocho", "2022-01-10"), "2023-01-01", "2025-04-30") == [
        ("2024-08-31", "tell_terms"),
        ("2024-09-30", "rate_ends"),
        ("2024-10-01", "renewal"),
        ("2024-10-01", "non_fossil_owner"),
        ("2025-03-01", "tell_terms"),  # 30 days before 31 March
        ("2025-04-01", "renewal"),
    ]


def test_an_idemitsu_contract_that_starts_after_the_premium_runs_to_31_march():
    assert dates(a_contract("idemitsu-tocho", "2024-11-10"), "2024-08-01", "2025-04-30") == [
        ("2024-11-10", "start"),
        ("2025-03-01", "tell_terms"),
        ("2025-04-01", "renewal"),
    ]


def test_chubu_takes_notice_until_the_last_day_of_the_term_across_a_change_of_plan():
    contract = a_contract("chubu-waon", "2024-05-10", lifecycle.PlanChanged(on=day("2025-01-10"), value="chubu-credit"))

    found = upcoming(contract, Period(day("2024-06-01"), day("2025-06-30")))

    assert [(str(each.on), each.kind, each.clause) for each in found] == [
        ("2025-03-31", "renewal_notice", "7"),
        ("2025-04-01", "renewal", "7"),
    ]


def test_shin_renews_on_the_anniversary_with_notice_a_month_before_the_terms_last_day():
    assert dates(a_contract("shin-dynamic", "2024-05-10"), "2025-01-01", "2025-12-31") == [
        ("2025-04-09", "renewal_notice"),
        ("2025-05-10", "renewal"),
    ]


def test_a_year_from_29_february_ends_with_february():
    assert dates(a_contract("shin-dynamic", "2024-02-29"), "2025-02-01", "2025-03-31") == [("2025-03-01", "renewal")]


def test_toho_renews_no_more_after_ten_years_from_the_real_start():
    contract = a_contract("toho-enefarm", "2016-07-01", settled_from=day("2023-10-01"))

    assert dates(contract, "2025-01-01", "2028-12-31") == [
        ("2025-03-30", "renewal_notice"),
        ("2025-07-01", "renewal"),
        ("2026-06-30", "term_limit"),
    ]


def test_nothing_follows_the_end_and_no_notice_is_due_for_a_renewal_that_will_not_happen():
    contract = a_contract("todock", "2024-05-10", lifecycle.Terminated(on=day("2025-02-11")))

    assert dates(contract, "2024-06-01", "2026-12-31") == [("2025-02-11", "end")]
    assert dates(contract, "2025-02-12", "2026-12-31") == []


def test_a_household_may_object_until_14_days_before_a_new_price_of_its_own_bundle():
    prices = [a_price("set", "2025-10-01", "12"), a_price("triple", "2025-09-01", "14")]
    contract = a_contract("todock", "2024-05-10", bundle="set", prices=prices)

    assert dates(contract, "2025-08-01", "2025-10-31") == [("2025-09-17", "objection"), ("2025-10-01", "new_price")]
    assert dates(contract, "2025-09-01", "2025-09-30") == [("2025-09-17", "objection")]


def test_a_correction_gives_no_right_to_object():
    contract = a_contract("todock", "2024-05-10", prices=[a_price("standard", "2025-10-01", "12", correction=True)])

    assert dates(contract, "2025-09-01", "2025-10-31") == [("2025-10-01", "new_price")]


def test_a_new_versions_rate_is_a_new_price():
    file = shipped("todock")
    old = file.versions[0]
    rates = old.rates | {"standard": old.rates["standard"].model_copy(update={"value": Decimal(10)})}
    new = old.model_copy(update={"effective_on": day("2025-10-01"), "rates": rates})
    contract = a_contract("todock", "2024-05-10", prices=[TermsPublished(about=file.about, terms=new)])

    assert dates(contract, "2025-09-01", "2025-10-31") == [("2025-09-17", "objection"), ("2025-10-01", "new_price")]


@pytest.mark.parametrize(("capacity_kw", "expected"), [("9.9", []), ("10", [("2025-10-01", "new_price")])])
def test_an_own_price_hides_the_plans_but_not_the_adjustment_on_top(capacity_kw, expected):
    own = lifecycle.PriceChanged(on=day("2025-01-01"), value=Decimal(9))
    prices = [a_price("base", "2025-09-01", "7"), a_price("adjustment", "2025-10-01", "0.6")]
    contract = a_contract("chubu-credit", "2024-05-10", own, prices=prices, capacity_kw=capacity_kw)

    assert dates(contract, "2025-08-01", "2025-10-31") == expected


@pytest.mark.parametrize(("came_on", "changes"), [("2025-09-17", False), ("2025-09-18", True)])
def test_a_switching_notice_14_days_ahead_keeps_shins_old_price(came_on, changes):
    switch = (
        lifecycle.SwitchNotice(on=day(came_on), value=day("2025-10-10")),
        lifecycle.Terminated(on=day("2025-10-10")),
    )
    contract = a_contract("shin-dynamic", "2024-05-10", *switch, prices=[a_price("share", "2025-10-01", "0.7")])

    assert (("2025-10-01", "new_price") in dates(contract, "2025-09-20", "2025-10-31")) == changes


def test_tohos_business_notice_allows_an_end_three_months_later():
    contract = a_contract("toho-enefarm", "2024-05-01", lifecycle.BuyerNoticeGiven(on=day("2024-07-15")))

    assert dates(contract, "2024-08-01", "2024-12-31") == [("2024-10-15", "buyer_may_end")]


def test_a_households_notice_stands_first_until_the_buyer_sets_the_end():
    notice = lifecycle.NoticeGiven(on=day("2024-07-01"), value=day("2024-08-10"))
    waiting = a_contract("chubu-credit", "2024-05-10", notice)
    settled = a_contract("chubu-credit", "2024-05-10", notice, lifecycle.Terminated(on=day("2024-09-10")))

    assert dates(waiting, "2024-08-20", "2024-12-31") == [("2024-08-20", "end_to_set")]
    assert dates(settled, "2024-08-20", "2024-12-31") == [("2024-09-10", "end")]


def test_an_application_with_no_start_has_no_dates():
    assert dates(a_contract("todock", None), "2024-01-01", "2026-12-31") == []


@pytest.mark.parametrize("plan", shipped_ids())
def test_asking_in_two_parts_gives_the_same_dates_as_asking_once(plan):
    contract = a_contract(plan, "2024-01-31")

    parts = [each for part in ALWAYS.cut_before([day("2024-09-30")]) for each in upcoming(contract, part)]

    assert parts == list(upcoming(contract, ALWAYS))
    assert len(parts) > 10
