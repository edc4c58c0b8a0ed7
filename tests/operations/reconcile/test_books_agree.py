from collections import Counter


def test_goodwill_and_write_offs_reach_the_exported_journal_as_the_trial_balance_has_them(treasury, book, tmp_path):
    treasury.households(A=500, B=200)
    book.load("payments", "A,2025-03-19,6000", header="contract_id,paid_on,amount_yen")
    book.close("2025-04")
    for proposal in (["write-off", "A", "refund"], ["write-off", "B", "unclaimed"], ["goodwill", "A", "300"]):
        book.run(*proposal, "--on", "2025-05-08", "--reason", "agreed")
        [waiting] = book.run("approvals", "--format", "csv").rows
        book.run("approve", waiting["position"], "--user", "approver")
    book.close("2025-05")

    book.run("export", "journal", "2024-07", "--through", "2025-05", "--to", "beancount", "--out", "year.beancount")

    exported_yen = Counter()
    for words in map(str.split, (tmp_path / "year.beancount").read_text(encoding="utf-8").splitlines()):
        if words[2:] == ["JPY"]:
            exported_yen[words[0].split(":")[1].lower()] += int(words[1])
    closing_yen = {row["account"].replace("_", ""): int(row["closing_yen"]) for row in book.report("trial-balance")}
    closing_yen["forfeited"] = closing_yen.pop("forfeitedincome")
    assert dict(exported_yen) == closing_yen
    # A earned 5,500 yen and was paid 6,000. B never claimed its 2,200.
    assert [closing_yen[name] for name in ("baddebts", "forfeited", "goodwill", "payable")] == [500, -2200, 300, -300]
