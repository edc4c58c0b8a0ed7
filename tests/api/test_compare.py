"""`compare` in the API and the console."""

import pytest

from api.server import work

THEIRS = {"file": ("old.csv", "contract_id,month,amount_yen\nA,2024-07,4063\nB,2024-07,4515\n")}


@pytest.fixture(autouse=True)
def july(book):
    """301 kWh × 13.5 = 4,063.5, so 4,064 yen each."""
    book.contract("A B", bundle="set")
    book.load("readings", "A,2024-06-11,2024-07-10,301.9", "B,2024-06-11,2024-07-10,301.9")


def test_an_auditor_compares_through_the_api_and_nothing_is_recorded(book, site):
    api = site.api("auditor")
    head = book.head

    job = api.post("/comparisons", files=THEIRS).json()

    assert [row[:6] for row in job["tables"][0]["rows"]] == [
        ["A", "2024-07", 4063, 4064, -1, "rounding"],
        ["B", "2024-07", 4515, 4064, 451, "bundle"],
    ]
    assert job["facts"] == {"contracts": 2, "differences": 2, "over_yen": 451, "under_yen": 1, "unpriced": 0}
    assert api.post("/comparisons?as_of=2024-07-10", files=THEIRS).json()["facts"]["unpriced"] == 2
    assert book.head == head


def test_a_job_keeps_the_first_rows_and_the_totals_of_all(site, monkeypatch):
    monkeypatch.setattr(work, "MAX_KEPT_DIFFERENCES", 1)

    job = site.api("auditor").post("/comparisons", files=THEIRS).json()

    assert len(job["tables"][0]["rows"]) == 1 and job["facts"]["over_yen"] == 451
    assert "Only the first 1" in job["messages"][-1]


def test_support_staff_cannot_compare(site):
    assert site.api("support").post("/comparisons", files=THEIRS).status_code == 403
    assert site.browser("support").submit("/audit/compare", files=THEIRS).status_code == 403


def test_the_console_links_each_difference_to_its_month_and_downloads_them(site):
    browser = site.browser("auditor")
    column_map = ("map.toml", '[columns]\nsum = "amount_yen"')

    page = browser.submit(
        "/audit/compare", {"file": ("old.csv", "contract,month,sum\nB,2024-07,4515"), "map": column_map}
    )

    assert "Another bundle" in page.text and 'href="/contracts/B/months/2024-07"' in page.text
    assert "B,2024-07,4515,4064,451,bundle" in browser.get(f"{page.url}&format=csv").text


def test_a_files_faults_are_shown_to_whoever_sent_it(site):
    page = site.browser("auditor").submit("/audit/compare", {"file": ("old.csv", "contract,month,amount\nA,2024-13,1")})

    assert "2024-13" in page.text and "Nothing was compared" in page.text
    others = site.browser("auditor", "other").get(page.url).text
    assert "2024-13" not in others and "Nothing was compared" in others
