"""A month of 300 kWh was paid at 13.5 yen a kWh, and then corrected to 200: 1,350 yen are owed back."""

import html
import re

import pytest


@pytest.fixture
def overpaid(book):
    book.contract("A", bundle="set")
    book.load("readings", "A,2024-06-11,2024-07-10,300")
    book.close("2024-07")
    book.load("payments", "A,2024-08-02,4050")
    book.then = book.head.split()[0]
    book.load("readings", "A,2024-06-11,2024-07-10,200", correct=True)
    book.close("2024-08")
    return book


def words(response):
    assert response.status_code == 200, response.text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def test_paid_booked_known_then_and_other_terms_stand_side_by_side(overpaid, site):
    browser = site.browser("auditor")
    shown = words(browser.get(f"/disputes/A?then={overpaid.then}&terms_of=2024-06-11&last_month=2024-07"))
    assert re.search(r"2024-06-11 4,050 2,700 4,050 \+1,350 Meter data .* 2,700 Comparing", shown)
    for query in ("plan=none", "then=soon", "then=999999", "first_month=2024-09&last_month=2024-08"):
        assert browser.get(f"/disputes/A?{query}").status_code == 422


def test_support_opens_notes_and_settles(overpaid, site):
    support = site.browser("support")
    opened = support.submit("/disputes/A/open", reason="<script>x</script>", month="2024-07", yen="1,000")
    assert "owes back 1,350 yen, of which a dispute holds back 1,000 yen" in words(opened)
    assert "4,050 +1,350" in words(opened), "the disputed month is shown as it was first booked"
    assert "<script>x</script>" in words(opened) and "<script>x" not in opened.text
    assert support.submit("/disputes/A/note", text=" ").status_code == 422
    assert "=1+1" in words(support.submit("/disputes/A/note", text="=1+1"))
    assert "holds back 0 yen" in words(support.submit("/disputes/A/settle", reason="Agreed", fact=""))
    assert overpaid.lines("disputes", "status author settlement") == ["settled support Agreed"]


def test_each_role_reads_and_only_some_write(overpaid, site):
    overpaid.run("dispute", "open", "A", "--reason", "The first reading was right")
    for role in ("auditor", "support", "operator", "approver", "admin"):
        browser, writes = site.browser(role), role in ("support", "operator", "admin")
        assert "first reading" in words(browser.get("/disputes"))
        assert 'href="/disputes/A"' in browser.get("/disputes?q=見本").text
        assert ("Add the note" in words(browser.get("/disputes/A"))) == writes
        assert browser.submit("/disputes/A/note", text=role).status_code == (200 if writes else 403)


def test_a_past_moment_shows_the_past_and_writes_nothing(overpaid, site):
    browser, past = site.browser("admin"), f"known_at={overpaid.then}"
    head, shown = overpaid.head, words(browser.get(f"/disputes/A?{past}"))
    assert "4,050 4,050 4,050" in shown and "Open a dispute" not in shown
    assert browser.submit(f"/disputes/A/open?{past}", reason="Late").status_code == 409
    assert overpaid.head == head
