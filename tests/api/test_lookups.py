"""The command, the API and the console agree about what support staff may read."""

import pytest

from operations import lookups
from projections.reports import catalogue


@pytest.fixture
def support(book, site, monkeypatch):
    """Whether each way in lets a support token read a report."""
    book.contract("A B", bundle="set")
    book.load("readings", "A,2024-06-11,2024-07-10,300", "B,2024-06-11,2024-07-10,100")
    book.close("2024-07")
    api, browser = site.api("support"), site.browser("support")
    monkeypatch.setenv("KAITORI_TOKEN", site.token("support"))

    def reads(name, contract=None):
        path = f"/reports/{name}?contract={contract}" if contract else f"/reports/{name}"
        ran = book.kaitori("report", name, *(["--contract", contract] if contract else []))
        return ["does not allow" not in ran.err, api.get(path).status_code != 403, browser.get(path).status_code != 403]

    return reads


def test_support_reads_a_report_only_where_a_contract_narrows_it_to_one_household(book, support):
    assert support("balances", "A") == [True] * 3
    assert support("balances") == [False] * 3
    assert support("unmatched", "A") == [False] * 3
    assert [row["contract_id"] for row in book.report("balances", "--contract", "A")] == ["A"]


def test_a_new_report_needs_only_its_entry(support, site, monkeypatch):
    entry = catalogue.REPORTS["balances"]
    monkeypatch.setitem(catalogue.REPORTS, "novel", entry._replace(group=catalogue.AUDIT))
    assert 'href="/reports/novel"' in site.browser("auditor").get("/reports").text
    assert site.browser("support").get("/reports/novel?contract=A").status_code == 200
    assert site.api("support").get("/reports/novel?contract=A").status_code == 200


def test_support_searches_for_a_contract_but_cannot_list_the_book_that_way(book, support):
    assert "A" in book.run("search", "--contracts", "みほん").out
    assert "does not allow" in book.kaitori("search", "--contracts", "みほん", "--limit", "51").err
    assert "does not allow" in book.kaitori("search", "--contract", "A").err


def test_support_replays_one_contract_and_not_the_book(book, support):
    assert "2024-07" in book.run("replay", "A").out
    assert "does not allow" in book.kaitori("replay", "--all").err


@pytest.mark.parametrize(("role", "reads_book"), [("support", False), ("auditor", True)])
def test_one_contracts_view_shows_figures_of_the_book_only_to_its_readers(book, site, role, reads_book):
    book.contract("A")
    site.token(role)
    with lookups.contract(site.ledger.acting_as(site.app.state.site.users().named(role))) as view:
        assert view.reads_book is reads_book
