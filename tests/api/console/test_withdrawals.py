import re
from html import unescape


def token_in(page):
    return re.search(r'name="expect" value="([^"]+)"', page.text)[1]


def test_an_import_is_withdrawn_whole_once_its_effect_was_shown(book, site):
    book.contract("A B")
    lines = "A,2024-06-11,2024-07-10,300", "B,2024-06-11,2024-07-10,200", f"01{9:020},2024-06-11,2024-07-10,5"
    path = f"/month-end/withdraw/import/{book.position(book.load('readings', *lines))}"
    operator = site.browser("operator")
    head = book.head

    assert f'href="{path}"' in operator.get("/month-end").text and "readings.csv" in operator.get(path).text
    shown = operator.submit(path, reason="the wrong file", expect="")
    assert book.head == head and "−3,300" in shown.text and "−5,500" in shown.text and "/contracts/B" in shown.text
    done = operator.submit(path, reason="the wrong file", expect=token_in(shown))
    assert done.url.path == "/month-end" and "Facts voided: 3." in done.text
    assert book.report("unassigned") == []
    assert path not in site.browser("auditor").get("/month-end").text


def test_a_fact_that_matches_no_contract_is_voided_from_its_entry_in_the_log(book, site):
    book.contract("A")
    position = book.position(book.load("readings", f"01{9:020},2024-06-11,2024-07-10,5"))
    operator, path = site.browser("operator"), f"/month-end/withdraw/fact/{position}"

    assert len(book.report("unassigned")) == 1 and f'href="{path}"' in operator.get(f"/audit/log/{position}").text
    operator.submit(path, reason="not ours", expect=token_in(operator.submit(path, reason="not ours", expect="")))
    assert book.report("unassigned") == []


def test_a_previews_warning_is_not_shown_in_green(book, site):
    book.contract("A")
    rows = f"point_id,period_start,period_end,kwh\n01{9:020},2024-06-11,2024-07-10,5\n".encode()

    page = unescape(site.browser("operator").submit("/month-end/files", files={"files": ("a.csv", rows)}).text)
    assert re.search(r'<div class="notice" role="alert">\s*<p>Warning: No contract covers', page)
