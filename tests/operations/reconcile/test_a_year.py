from datetime import date, timedelta


def zengin_statement(lines, opening_yen):
    """入出金取引明細, from (令和 day, yen, sender, text)."""

    def record(*fields):
        return b"".join(str(text).encode("cp932").ljust(size) for text, size in fields).ljust(200) + b"\r\n"

    last = lines[-1][0]
    header = [(f"1030{last}{lines[0][0]}{last}0001", 26), ("", 15), ("001", 18), ("00010007654321", 54)]
    records = [record(*header, (f"11{opening_yen:014}", 16))]
    for day, yen, sender, text in lines:
        money = f"2{0:08}{day}{day}{1 if yen > 0 else 2}11{abs(yen):012}{0:012}"
        records.append(record((money, 81), (sender, 78), (text, 20)))
    into, out = [yen for _, yen, *_ in lines if yen > 0], [-yen for _, yen, *_ in lines if yen < 0]
    closing_yen = opening_yen + sum(into) - sum(out)
    totals = f"8{len(into):06}{sum(into):013}{len(out):06}{sum(out):013}1{closing_yen:014}{len(lines):07}"
    return b"".join([*records, record((totals, 61)), record((f"9{len(lines) + 3:010}00001", 16))])


def test_a_year_goes_from_readings_through_the_bank_with_nothing_left_over(treasury, book, tmp_path, any_database):
    account = {"bank_code": "0001", "branch_code": "001", "account_type": "1", "started_on": "2024-02-11"}
    book.contract("A", account_number="1234561", **account)
    book.contract("B", name_kana="ミホン ニゴウ", account_number="1234562", **account)
    days = [date(2024 + month // 12, month % 12 + 1, 11) for month in range(1, 14)]
    periods = [f"{days[n]},{days[n + 1] - timedelta(1)}" for n in range(12)]
    book.load("readings", *(f"{id},{period},{kwh}" for id, kwh in (("A", 100), ("B", 200)) for period in periods))
    book.close("2025-02")
    treasury.send()
    *_, second, trailer, _ = (tmp_path / "run/transfers.txt").read_bytes().splitlines()
    total_yen, name, returned_yen = int(trailer[7:19]), second[50:80].decode("cp932").strip(), int(second[80:90])
    lines = [
        ("070319", -total_yen, "", "ｿｳｺﾞｳﾌﾘｺﾐ"),
        ("070319", -660, "", "ﾌﾘｺﾐﾃｽｳﾘﾖｳ"),
        ("070321", returned_yen, name, "ｼｷﾝﾍﾝｷﾔｸ"),
    ]
    (tmp_path / "statement.txt").write_bytes(zengin_statement(lines, 1_000_000))
    book.run("import", "bank", "statement.txt")
    assert treasury.open_items() == ["sent_not_debited 39600", "unmatched -39600", "unmatched -660", "unmatched 26400"]

    book.run("reconcile")

    assert treasury.waiting == []
    assert treasury.statuses == ["A paid", "B returned"]
    assert book.lines("due", "contract_id amount_yen") == ["B 26400"]  # 12 × 200 kWh × 11
    assert book.lines("bank-reconciliation", "item amount_yen") == [
        "statement_balance 986140",
        "statement_movement -13860",  # A's 12 × 100 × 11, and the fee
        "journal_movement -13860",
        "difference 0",
        "unexplained 0",
    ]
    assert "nothing left over" in book.run("report", "bank-reconciliation").err
    assert (treasury.net_debit_yen("bank_fees"), treasury.open_items("--as-of", "2025-03-20")) == (600, [])
    head = book.head
    book.run("reconcile")
    assert book.head == head
    book.run("verify")
