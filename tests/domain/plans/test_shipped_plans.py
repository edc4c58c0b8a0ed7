from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from domain.core.codec import reader, to_json
from domain.terms.plan import Plan, TermsPublished
from formats.plans.plan_files import shipped, shipped_ids

each_plan = pytest.mark.parametrize("id", shipped_ids())


def test_eight_plans_are_shipped():
    assert shipped_ids() == [
        *("chubu-amazon", "chubu-credit", "chubu-smart", "chubu-waon"),
        *("idemitsu-tocho", "shin-dynamic", "todock", "toho-enefarm"),
    ]


@each_plan
def test_a_plan_names_its_source_and_calls_itself_unofficial(id):
    file = shipped(id)

    assert file.id == id
    assert file.about.source and file.about.source_dated
    assert "unofficial reading" in file.about.note


@each_plan
def test_a_plan_comes_back_from_the_log_unchanged(id):
    for fact in shipped(id).facts:
        assert reader(TermsPublished)(to_json(fact)) == fact


@each_plan
def test_the_manual_describes_every_plan(id):
    assert f"`{id}`" in (Path(__file__).parents[3] / "docs/reference/plans.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("id", "rates"),
    [
        ("todock", {"standard": "11", "set": "13.5", "triple": "15"}),
        ("idemitsu-tocho", {"base": "9.5", "premium": "1.5"}),
        ("shin-dynamic", {"share": "0.8"}),
        ("chubu-credit", {"base": "8", "adjustment": "0.52"}),
        ("chubu-waon", {"base": "7", "adjustment": "0.52"}),
        ("chubu-amazon", {"base": "8.1", "adjustment": "0.52"}),
        (
            "chubu-smart",
            {"day": "12", "light": "8", "night": "7", "time_day": "8.5", "time_night": "7"}
            | {"beyond": "7", "adjustment": "0.52"},
        ),
        ("toho-enefarm", {"base": "6.06", "factor": "0.120"}),
    ],
)
def test_rates_are_the_published_ones_each_with_its_clause(id, rates):
    for terms in shipped(id).versions:
        assert {name: rate.value for name, rate in terms.rates.items()} == {n: Decimal(v) for n, v in rates.items()}
        assert all(rate.clause for rate in terms.rates.values())


def test_toho_adds_the_grid_charge_and_changes_what_a_breach_zeroes_on_1_april_2024():
    plan = Plan.of_file(shipped("toho-enefarm"))
    old, new = plan.terms_on(date(2024, 3, 31)), plan.terms_on(date(2024, 4, 1))

    assert (old.grid_charge, old.breach.zeroes, old.breach.clause) == (None, "price", "10(8)")
    assert (bool(new.grid_charge), new.breach.zeroes, new.breach.clause) == (True, "kwh", "12(8)")


def test_only_chubus_standard_credit_has_the_family_share():
    sharing = [id for id in shipped_ids() if getattr(shipped(id).versions[0].payout, "family_share", None)]

    assert sharing == ["chubu-credit"]
