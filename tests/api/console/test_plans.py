"""Plans in a browser."""

import re


def test_every_plan_opens_with_its_clauses_also_for_support(book, site):
    book.contract()
    support = site.browser("support")
    paths = re.findall(r'href="(/plans/[^"]+)"', support.get("/plans").text)
    assert "/plans/todock" in paths and "/plans/shin-dynamic" in paths
    pages = [support.get(f"{path}?lang=en").text for path in paths]
    assert all("<code>payout</code>" in page for page in pages)
    assert any('<span class="badge waiting">' in page for page in pages)
    assert support.get("/plans/nothing").status_code == 404


def test_a_plan_is_shown_as_it_stood_on_the_day(book, site):
    book.contract()
    book.load("prices", "todock,set,2025-04-01,9.87,2024-12-01", header="plan,rate,effective_on,price,announced_on")
    auditor = site.browser("auditor")
    before = auditor.get("/plans/todock?as_of=2025-03-31").text
    assert ">9.87<" in before and "value = 9.87" not in before
    for query in ("as_of=2025-04-01", "on=2025-04-01"):
        assert "value = 9.87" in auditor.get(f"/plans/todock?{query}").text
