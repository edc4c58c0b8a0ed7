"""A made-up statement, dropped into the console."""


def test_a_dropped_statement_is_recognised_and_its_preview_says_what_was_not_read(book, site):
    book.contract("A")
    content = "勘定日,入払区分,取引金額,謎の列\n070319,1,3300,x\n"

    shown = site.browser("operator").submit("/month-end/files", files=[("files", ("meisai.csv", content))]).text

    assert "were not read: 謎の列" in shown and "will wait for a person" in shown and "3,300" in shown
