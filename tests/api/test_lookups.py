"""What support staff's lookups show. test_roles.py has who may use each."""

import pytest

from operations import lookups
from projections.reports import catalogue


@pytest.fixture
def support(book, site, monkeypatch):
    book.contract("A B", bundle="set")
    book.load("readings", "A,2024-06-11,2024-07-10,300", "B,2024-06-11,2024-07-10,100")
    book.close("2024-07")
    monkeypatch.setenv("KAITORI_TOKEN", site.token("support"))


def test_support_gets_the_household_that_it_asks_about(book, support):
    assert [row["contract_id"] for row in book.report("balances", "--contract", "A")] == ["A"]
    assert "A" in book.run("search", "--contracts", "みほん").out
    assert "2024-07" in book.run("replay", "A").out


def test_a_new_report_needs_only_its_entry(support, site, monkeypatch):
    entry = catalogue.REPORTS["balances"]
    monkeypatch.setitem(catalogue.REPORTS, "novel", entry._replace(function="balances:balances", group=catalogue.AUDIT))
    assert 'href="/reports/novel"' in site.browser("auditor").get("/reports").text
    assert site.browser("support").get("/reports/novel?contract=A").status_code == 200
    assert site.api("support").get("/reports/novel?contract=A").status_code == 200


@pytest.mark.parametrize(("role", "reads_book"), [("support", False), ("auditor", True)])
def test_one_contracts_view_shows_figures_of_the_book_only_to_its_readers(book, site, role, reads_book):
    book.contract("A")
    site.token(role)
    with lookups.contract(site.ledger.acting_as(site.app.state.site.users().named(role))) as view:
        assert view.reads_book is reads_book
