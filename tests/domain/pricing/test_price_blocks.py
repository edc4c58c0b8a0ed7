from pathlib import Path

import pytest

from tests.domain.pricing.blocks import AUGUST, BILLS, INDEX, JULY, export, flat, monthly, spot, tiers
from tests.projections.statements.reading import text_of

EXAMPLES = Path(__file__).parents[3] / "examples" / "plans"
MEMBER = {"member": {"values": ["none", "gold"], "heading": "会員区分"}}
MARKET = {"kind": "market", "area": "own", "share": "share"}
TIERS = {"kind": "tiers", "tiers": tiers("first", 100, "rest")}


def amounts(book, until="2024-07"):
    book.close(until)
    return [int(row["amount_yen"]) for row in book.report("charges")]


def explained(book, month="2024-07"):
    return " ".join(book.run("explain", "A", month, "--format", "csv").out.split())


def stated(book):
    book.run("statement", "A", "--from", "2024-07", "--to", "2024-07", "--out", "a.pdf")
    return text_of(book.folder / "a.pdf")


def cause(book, change):
    """Why July, once changed, differs from what was known before."""
    then = book.head.split()[0]
    change()
    book.run("close", "2024-08")
    return book.run("replay", "A", "--known-at", then, "--to", "2024-07", "--format", "csv").rows[-1]["cause"]


@pytest.fixture
def july(book):
    return book.days("2024-06-11", "2024-07-10")


def test_the_periods_of_a_billing_month_share_its_tiers_and_the_next_month_starts_again(book, own_plan):
    own_plan({"first": 12, "rest": 8}, TIERS)
    book.contract(plan="own")
    book.load("readings", "A,2024-06-11,2024-07-01,80", "A,2024-07-02,2024-07-10,50", AUGUST + "250")

    assert amounts(book, "2024-08") == [960, 480, 2_400]  # 80 × 12; 20 × 12 + 30 × 8; 100 × 12 + 150 × 8
    assert "30 kWh × 8 yen (rest), > 100 kWh" in explained(book)

    book.load("readings", "A,2024-06-11,2024-07-01,100", correct=True)
    assert amounts(book, "2024-09") == [1_200, 400, 2_400]


def test_a_monthly_sum_is_earned_and_a_fee_deducted_once_a_month_and_the_charge_stays_whole(book, own_plan):
    own_plan({"base": 10, "bonus": 100}, flat("base"), monthly("bonus"), fees=[{"yen": 500}])
    book.contract(plan="own")
    book.load("readings", "A,2024-06-11,2024-07-01,10", "A,2024-07-02,2024-07-10,5")

    assert amounts(book) == [200, 50]
    assert book.lines("balances", "earned_yen deducted_yen balance_yen") == ["250 500 -250"]
    assert all(words in explained(book) for words in ("100 yen for the month (bonus)", "Service fee for 2024-07"))
    assert all(words in stated(book) for words in ("定額", "サービス料金"))


def test_a_monthly_sum_for_two_first_months_comes_twice_also_from_a_start_between_readings(book, own_plan):
    own_plan({"base": 0, "bonus": 100}, flat("base"), monthly("bonus", first_months=2))
    book.contract(plan="own", started_on="2024-06-20")
    book.load("readings", JULY + "1", AUGUST + "1", "A,2024-08-11,2024-09-10,1")

    assert amounts(book, "2024-09") == [100, 100, 0]


def test_first_months_end_inside_a_period(book, own_plan):
    own_plan({"base": 10, "bonus": 2}, flat("base"), flat("bonus", first_months=1))
    book.contract(plan="own", started_on="2024-06-21")
    book.load("readings", "A,2024-06-21,2024-07-10,200", AUGUST + "310")

    assert amounts(book, "2024-08") == [2_400, 3_300]  # to 20 July, 10 of 31 days: 100 × 12 + 210 × 10


def test_an_area_with_no_price_waits_and_is_never_bought_for_nothing(book, own_plan):
    own_plan({"east": 11}, flat("east", areas=["02", "03"]))
    book.contract(plan="own")
    book.load("readings", JULY + "100")

    assert (amounts(book), book.lines("exceptions", "kind")) == ([], ["no_price"])


def test_only_the_columns_that_a_plan_names_are_kept(book, own_plan):
    own_plan({"base": 10, "gold": 2}, flat("base"), flat("gold", when={"member": "gold"}), attributes=MEMBER)
    result = book.contract(plan="own", 会員区分="ＧＯＬＤ", memo="keeps a dog")
    book.contract("B", "todock", member="gold")
    book.load("readings", JULY + "100")

    assert amounts(book) == [1_200]
    assert "left out: memo." in result.err
    assert not any(b"keeps a dog" in file.read_bytes() for file in book.folder.rglob("*.db*"))
    assert "attribute_given" in book.run("history", "A", "--format", "csv").out
    assert "attribute_given" not in book.run("history", "B", "--format", "csv").out


def test_an_attribute_changes_from_its_day_and_reprices_the_past(book, own_plan):
    own_plan({"base": 10, "battery": 3}, flat("base"), flat("battery", when={"has_battery": "yes"}))
    book.contract(plan="own", has_battery="no")
    book.load("readings", JULY + "300")
    book.close("2024-07")

    assert (
        cause(book, lambda: book.record("A", "attribute_changed", "2024-07-01", "has_battery=yes")) == "contract_fact"
    )
    assert book.lines("charges", "amount_yen") == ["3300"]  # 10 of 30 days: 200 × 10 + 100 × 13


def test_an_attribute_takes_only_its_plans_values(book, own_plan):
    own_plan({"base": 10}, flat("base"), attributes=MEMBER)

    assert "none, gold" in book.contract(plan="own", member="platinum", refused=True).err
    book.contract(plan="own")
    refusals = {"member=platinum": "none, gold", "pet=dog": "no attribute pet", "gold": "NAME=VALUE"}
    for value, words in (refusals | {"paper_statement=yes": "paper_statement_changed"}).items():
        assert words in book.record("A", "attribute_changed", "2024-07-01", value, refused=True).err


def test_times_of_day_wait_for_half_hours_and_then_share_the_rounded_energy(book, own_plan, july):
    own_plan({"noon": 5, "other": 12}, flat("noon", hours=["10:00-14:00"]), flat("other", hours=["14:00-10:00"]))
    book.contract(plan="own")
    book.load("readings", JULY + "105")
    assert (amounts(book), book.lines("exceptions", "kind")) == ([], ["no_half_hours"])

    export(book, july, {9: 1, 10: 2, 14: "0.51"})

    assert amounts(book, "2024-08") == [840]  # 105.3 → 105 kWh: 60 × 5 + 45 × 12
    assert "60 kWh × 5 yen (noon), 10:00-14:00" in explained(book)


@pytest.mark.parametrize(
    ("index", "yen", "words"), [(10_000, 700, "floor"), (45_678, 856, "8.56"), (99_000, 1_200, "cap")]
)
def test_an_index_price_is_held_between_its_floor_and_cap(book, own_plan, index, yen, words):
    rates = {"base": 5, "factor": "0.1", "less": 1, "floor": 7, "cap": 12}
    own_plan(rates, INDEX | {"less": "less", "floor": "floor", "cap": "cap"})
    book.contract(plan="own")
    book.load("readings", JULY + "100")
    book.load("indices", f"fuel,2024-07,{index}")

    assert amounts(book) == [yen]  # 4 + 1, 4 + 4.5678, 4 + 9.9
    assert words in explained(book) and words in stated(book)


def test_each_half_hour_of_the_market_is_held_between_floor_and_cap(book, own_plan, july):
    rates = {"share": "0.5", "adder": 3, "less": 1, "floor": 4, "cap": 15}
    own_plan(rates, MARKET | {name: name for name in rates})
    book.contract(plan="own")
    export(book, july, {9: 1, 12: 2, 16: 1})
    spot(book, july, {12: "0.01", 16: 40})

    assert amounts(book) == [900]  # a day: 1 × (5 + 2) + 2 × 4 + 1 × 15
    assert "60 kWh × 4 yen (floor)" in explained(book)

    assert cause(book, lambda: spot(book, july, {12: 6, 16: 40}, correct=True)) == "price"
    assert book.lines("charges", "amount_yen") == ["960"]  # noon: 2 × (3 + 2)


def test_the_own_area_is_that_of_the_point_and_okinawa_has_none(book, own_plan, july):
    own_plan({"share": 1}, MARKET)
    book.contract(plan="own", point_id="09" + "1" * 20)
    export(book, july, {12: 1})
    spot(book, july, {})

    assert amounts(book) == [60]
    head = book.run("evidence", "A", "--out", "a.zip").out.strip()
    book.run("verify", "--pack", "a.zip", "--head", head)
    assert "JEPX area" in book.contract("B", "own", point_id="10" + "1" * 20, refused=True).err


def test_tax_is_added_only_to_what_is_quoted_without_it_and_before_rounding(book, own_plan):
    own_plan({"base": "8.15", "extra": 1}, flat("base", without_tax=True), flat("extra"))
    book.contract(plan="own")
    book.load("readings", JULY + "103")
    book.close("2024-07")

    assert book.lines("charges", "amount_yen tax_yen") == ["1026 93"]  # 839.45 × 1.1 + 103 = 1,026.395
    assert "10% on 839.45 yen" in explained(book) and "839.45 × 10%" in stated(book)


@pytest.mark.parametrize(
    ("price", "words"),
    [
        (flat("base", when={"member": "gold"}), "not under attributes"),
        (flat("base", min_capacity_kw=5, under_kw=5), "never apply"),
        (flat("base", hours=["10:15-14:00"]), "hours"),
        ({"kind": "tiers", "tiers": tiers("base", 100, "base", 100, "base")}, "higher up_to_kwh"),
        (MARKET | {"share": "base", "less": "base"}, "floor"),
    ],
)
def test_a_price_that_cannot_work_is_refused(own_plan, price, words):
    assert words in own_plan({"base": 10}, price, refused=True).err


def test_an_attribute_cannot_take_the_name_of_another_column(own_plan):
    refusal = own_plan({"base": 10}, flat("base"), attributes={"phone": {"values": ["a"]}}, refused=True)

    assert "already has a column" in refusal.err


def test_virtual_storage_offsets_the_dearest_use_up_to_its_cap_for_a_fee(book):
    book.run("import", "plans", EXAMPLES / "tepco-oazukari.toml")
    book.contract(plan="tepco-oazukari", point_id="03" + "1" * 20, bill_account="a")
    book.load("readings", JULY + "300")
    book.load("bills", "a,2024-07,9000,従量電灯B,350", header=BILLS)

    assert amounts(book) == [7_117]  # 50 × 30.57 + 180 × 26.48 + 20 × 19.88 + 50 × 8.5 = 7,117.5
    assert book.lines("balances", "deducted_yen balance_yen") == ["4000 3117"]

    assert cause(book, lambda: book.load("bills", "a,2024-07,9000,従量電灯B,100", header=BILLS, correct=True)) == "bill"
    assert book.lines("charges", "amount_yen") == ["3688"]  # 100 × 19.88 + 200 × 8.5


def test_a_battery_bought_later_earns_its_premium_for_a_year_from_that_day(book):
    book.run("import", "plans", EXAMPLES / "marubeni-sharp.toml")
    book.contract(plan="marubeni-sharp", started_on="2023-01-11", settled_from="2024-06-11", シャープ蓄電池="なし")
    book.record("A", "attribute_changed", "2023-07-01", "sharp_battery=yes")
    book.load("readings", JULY + "300")

    assert amounts(book) == [3_320]  # Chubu, 20 of 30 days: 300 × 8.4 + 200 × 4
    assert "2024-06-30 rate_ends" in book.lines("upcoming", "date kind", "--from", "2024-06", "--to", "2024-06")


def test_a_yearly_sum_goes_by_capacity_whatever_the_energy(book):
    book.run("import", "plans", EXAMPLES / "hokuriku-teigaku.toml")
    book.contract(plan="hokuriku-teigaku", point_id="05" + "1" * 20, started_on="2024-01-11", capacity_kw="3.5")
    book.load("readings", "A,2024-01-11,2024-02-10,200", "A,2024-02-11,2024-03-10,0")

    assert amounts(book, "2024-03") == [0, 25_000]
