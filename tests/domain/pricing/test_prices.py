"""What a kWh earns under each plan. June is 2024-06-11 to 07-10: 30 days, billing month 2024-07."""

import pytest

JUNE = "A,2024-06-11,2024-07-10"
SMART = "bill-A,2024-07,9000,スマートライフプラン,60,150,120"


@pytest.mark.parametrize(
    ("plan", "yen"),
    [
        ("todock", "2100"),  # 100 × 11 + 100 × 10
        ("idemitsu-tocho", "2100"),  # the premium goes too
        ("chubu-credit", "1904"),  # 100 × 8.52 + 100 × 10.52
        ("chubu-waon", "1804"),  # 100 × 7.52 + 100 × 10.52
        ("chubu-amazon", "1914"),  # 100 × 8.62 + 100 × 10.52
    ],
)
def test_an_own_price_replaces_the_plans_from_its_day_and_chubus_adjustment_is_still_added(book, plan, yen):
    book.contract(plan=plan, capacity_kw=10)
    book.load("readings", f"{JUNE},200")
    book.record("A", "price_changed", "2024-06-26", "10")
    book.close("2024-07")

    assert book.lines("charges", "amount_yen") == [yen]


def test_an_own_price_holds_until_the_next_whatever_the_bundle(book):
    book.contract()
    book.load("readings", f"{JUNE},300")
    changes = ["A,2024-06-11,price_changed,20", "A,2024-06-21,bundle_changed,set", "A,2024-07-01,price_changed,9"]
    book.load("events", *changes)
    book.close("2024-07")

    assert book.lines("charges", "amount_yen") == ["4900"]  # 200 × 20 + 100 × 9


@pytest.mark.parametrize("plan", ["chubu-smart", "shin-dynamic"])
def test_an_own_price_is_refused_where_the_price_varies_by_the_hour(book, plan):
    book.contract(plan=plan)

    assert "do not provide for price_changed" in book.record("A", "price_changed", "2024-07-01", 9, refused=True).err


def test_the_plan_is_that_of_a_periods_first_day_and_the_capacity_that_of_its_last(book):
    book.contract(plan="chubu-waon")
    book.load("events", "A,2024-06-12,plan_changed,chubu-credit", "A,2024-07-10,capacity_changed,10")
    book.load("readings", f"{JUNE},100", "A,2024-07-11,2024-08-10,100")
    book.close("2024-08")

    assert book.lines("charges", "amount_yen points") == ["752 200", "852 0"]


def test_chubu_adds_its_adjustment_for_10_kw_or_more_from_billing_month_may_2024(book):
    book.contract("A", "chubu-credit", started_on="2024-03-11", capacity_kw=10)
    book.contract("B", "chubu-credit", started_on="2024-04-11", capacity_kw="9.99")
    book.load("readings", "A,2024-03-11,2024-04-10,101", "A,2024-04-11,2024-05-10,101", "B,2024-04-11,2024-05-10,101")
    book.close("2024-05")

    assert book.lines("charges", "amount_yen") == ["808", "860", "808"]  # 101 × 8.52 = 860.52, down


def test_idemitsus_premium_is_paid_only_for_days_up_to_30_september_2024(book):
    book.contract("A", "idemitsu-tocho", started_on="2024-09-12")
    book.contract("B", "idemitsu-tocho", started_on="2024-10-01")
    book.load("readings", "A,2024-09-12,2024-10-10,290", "B,2024-10-01,2024-10-10,101")
    book.close("2024-10")

    # 19 of 29 days: 190 × 11 + 100 × 9.5. A later start has the base alone: 959.5, down.
    assert book.lines("charges", "amount_yen due_on") == ["3040 2025-04-30", "959 2025-04-30"]


def test_points_follow_the_bought_kwh_and_its_corrections_outside_the_balance(book):
    book.contract(plan="chubu-waon")
    book.load("readings", f"{JUNE},100")
    book.close("2024-07")
    book.load("readings", f"{JUNE},90", correct=True)
    book.close("2024-08")

    assert book.lines("charges", "amount_yen points") == ["630 180"]
    assert book.lines("balances", "balance_yen") == ["630"]


def test_points_that_cannot_be_delivered_lapse_and_the_next_period_has_the_standard_credit(book):
    book.contract(plan="chubu-waon")
    book.load("readings", f"{JUNE},100", "A,2024-07-11,2024-08-10,100", "A,2024-08-11,2024-09-10,100")
    book.close("2024-07")
    book.record("A", "points_lapsed", "2024-08-05", "2024-07")
    book.close("2024-09")

    assert book.lines("charges", "amount_yen points") == ["700 200", "700 200", "800 0"]
    assert book.lines("points", "month lapsed_points standing_points") == ["2024-07 200 0", "2024-08 0 200"]


def test_unclaimed_gift_cards_change_the_plan_but_do_not_lapse(book):
    book.contract(plan="chubu-amazon")
    book.load("readings", f"{JUNE},100", "A,2024-07-11,2024-08-10,100")
    book.record("A", "gift_cards_unclaimed", "2024-07-05")
    book.close("2024-08")

    assert book.lines("due", "due_on amount_yen") == ["2024-07-18 810"]
    assert book.lines("carry-forwards", "charge_month amount_yen") == ["2024-08 800"]


@pytest.mark.parametrize(
    ("retail_plan", "capacity_kw", "yen"),
    [
        ("スマートライフプラン", 5, "3250"),  # 60 × 12 + 150 × 8 + 120 × 7 + 70 × 7
        ("スマートライフプラン for スマート・エアーズ", 5, "3250"),
        ("Eライフプラン", 10, "3458"),  # and 400 × 0.52
        ("タイムプラン", 5, "2890"),  # 60 × 8.5 + 340 × 7
        ("ピークシフト電灯", 5, "2890"),
    ],
)
def test_the_smart_plan_fills_the_households_use_dearest_band_first(book, retail_plan, capacity_kw, yen):
    book.contract(plan="chubu-smart", capacity_kw=capacity_kw)
    book.load("readings", f"{JUNE},400")
    book.load("bills", f"bill-A,2024-07,9000,{retail_plan},60,150,120")
    book.close("2024-07")

    assert book.lines("charges", "amount_yen") == [yen]


def test_two_smart_periods_of_one_billing_month_share_the_use_in_order(book):
    book.contract(plan="chubu-smart")
    book.load("readings", f"{JUNE},50", "A,2024-07-11,2024-07-20,50")
    book.load("bills", SMART)
    book.close("2024-07")

    assert book.lines("charges", "amount_yen") == ["600", "440"]  # 50 × 12; then 10 × 12 + 40 × 8


def test_a_smart_period_waits_for_its_bill(book):
    book.contract(plan="chubu-smart")
    book.load("readings", f"{JUNE},400")
    book.close("2024-07")
    assert (book.report("charges"), book.lines("exceptions", "kind")) == ([], ["missing_bill"])

    book.load("bills", SMART)
    book.close("2024-08")

    assert book.lines("charges", "month amount_yen") == ["2024-07 3250"]


def test_a_smart_period_on_another_retail_plan_waits_until_the_plan_is_changed(book):
    book.contract(plan="chubu-smart")
    book.load("readings", f"{JUNE},400")
    book.load("bills", "bill-A,2024-07,9000,おとくプラン")
    book.close("2024-07")
    assert (book.report("charges"), book.lines("exceptions", "kind")) == ([], ["other_retail_plan"])

    book.record("A", "plan_changed", "2024-06-11", "chubu-credit")
    book.close("2024-08-01")

    assert (book.lines("charges", "amount_yen"), book.report("exceptions")) == (["3200"], [])


def test_toho_waits_for_its_index_and_rounds_the_price_and_the_amount_up(book):
    book.contract(plan="toho-enefarm", started_on="2024-06-01")
    book.load("readings", "A,2024-06-01,2024-06-30,142.5")
    book.close("2024-06")
    assert (book.report("charges"), book.lines("exceptions", "kind")) == ([], ["missing_index"])

    book.load("indices", "toho-raw-material,2024-06,95660")
    book.close("2024-07")

    # 6.06 + 0.120 × 95.66 = 17.5392 → 17.54; × 143 = 2,508.22
    assert book.lines("charges", "month kwh amount_yen tax_yen due_on") == ["2024-06 143 2509 228 2025-06-30"]


def test_tohos_periods_are_calendar_months_its_end_date_is_bought_and_an_own_price_needs_no_index(book):
    book.contract(plan="toho-enefarm", started_on="2024-03-30")
    book.load("events", "A,2024-03-30,price_changed,10", "A,2024-04-03,terminated")
    book.half_hours("A", dict.fromkeys(book.days("2024-03-30", "2024-04-05"), 5))
    book.close("2024-04")

    # 30 June 2024 is a Sunday. An ended contract keeps the yearly date.
    assert book.lines("charges", "month amount_yen due_on") == ["2024-03 100 2024-06-28", "2024-04 150 2025-06-30"]


def test_the_generator_side_charge_is_added_and_set_off_from_april_2024_even_with_0_kwh(book):
    book.contract(plan="toho-enefarm", started_on="2024-03-01")
    book.load("indices", *(f"toho-raw-material,2024-0{month},95660" for month in (3, 4, 5)))
    readings = ["A,2024-03-01,2024-03-31,100,40", "A,2024-04-01,2024-04-30,100,50", "A,2024-05-01,2024-05-31,0,60"]
    book.load("readings", *readings)
    book.close("2024-05")

    assert book.lines("charges", "amount_yen") == ["1754", "1804", "60"]
    assert book.lines("balances", "earned_yen deducted_yen balance_yen") == ["3618 110 3508"]
    assert book.lines("due", "due_on amount_yen") == ["2024-06-28 1754", "2025-06-30 1754"]


def test_a_breach_zeroes_tohos_price_until_march_2024_and_its_kwh_from_april(book):
    book.contract(plan="toho-enefarm", started_on="2024-03-01")
    book.load("indices", "toho-raw-material,2024-03,95660", "toho-raw-material,2024-04,95660")
    book.load("readings", "A,2024-03-01,2024-03-31,310", "A,2024-04-01,2024-04-30,100,50")
    book.record("A", "breach", "2024-03-11")
    book.close("2024-04")

    assert book.lines("charges", "kwh amount_yen") == ["310 1754", "0 50"]  # 10 days × 10 × 17.54; the grid's charge


@pytest.mark.parametrize("plan", ["idemitsu-tocho", "chubu-credit", "shin-dynamic"])
def test_a_breach_is_refused_except_on_todock_and_toho(book, plan):
    book.contract(plan=plan)

    assert "do not provide for breach" in book.record("A", "breach", "2024-07-01", refused=True).err


def tokyo(days, price="10"):
    return [f"{day},{slot},{price}" for day in days for slot in range(1, 49)]


def test_shin_waits_for_half_hours_and_prices_and_takes_its_kwh_from_them_unrounded(book):
    book.contract(plan="shin-dynamic", started_on="2025-10-09")
    book.load("readings", "A,2025-10-09,2025-10-10,99")
    book.close("2025-10-11")
    assert book.lines("exceptions", "kind") == ["no_half_hours"]

    book.half_hours("A", {"2025-10-09": "1.234", "2025-10-10": "1"})
    book.load("jepx", *tokyo(["2025-10-09"]))
    book.close("2025-10-12")
    assert (book.report("charges"), book.lines("exceptions", "kind")) == ([], ["missing_market_price"])

    book.load("jepx", *tokyo(["2025-10-10"], "0.01"))
    book.close("2025-10")

    # (12.34 + 0.01) × 0.8 = 9.88, up. Banks are closed from 2025-12-31 to 2026-01-04.
    assert book.lines("charges", "kwh amount_yen due_on") == ["2.234 10 2026-01-05"]


def test_shin_pays_november_to_april_on_30_june_and_does_not_buy_the_end_date(book):
    book.contract(plan="shin-dynamic", started_on="2024-04-09")
    book.record("A", "terminated", "2024-04-10")
    book.half_hours("A", {"2024-04-09": 1, "2024-04-10": 5})
    book.load("jepx", *tokyo(["2024-04-09", "2024-04-10"]))
    book.close("2024-04")

    assert book.lines("charges", "amount_yen due_on") == ["8 2024-07-01"]  # 30 June is a Sunday


def test_a_switching_notice_14_days_ahead_keeps_shins_old_price_until_the_switch(book):
    book.contract("A B", "shin-dynamic")
    book.load("prices", "shin-dynamic,share,2024-07-01,0.5,2024-06-01")
    book.load("events", "A,2024-06-17,switch_notice,2024-07-05", "B,2024-06-18,switch_notice,2024-07-05")
    for id in "AB":
        book.half_hours(id, {"2024-07-04": 10, "2024-07-05": 10})
    book.load("jepx", *tokyo(book.days("2024-06-11", "2024-07-05")))
    book.close("2024-07")

    assert book.lines("charges", "period_end amount_yen") == ["2024-07-04 80", "2024-07-04 50"]
