"""`explain`. June is 2024-06-11 to 07-10: 30 days, billing month 2024-07."""

from hashlib import sha256

import pytest

from formats.text.terminal import width

JUNE = "A,2024-06-11,2024-07-10"


def explained(book, *options, month="2024-07"):
    return book.run("explain", "A", month, *options, "--format", "csv").rows


def of(rows, kind, column="detail"):
    return [row[column] for row in rows if row["step"] == kind]


def money(rows):
    return [(row["step"], row["amount_yen"]) for row in rows if row["section"] == "Where the money went"]


@pytest.fixture
def june(book):
    book.contract(bundle="set")
    book.load("readings", f"{JUNE},301.9")
    book.close("2024-07")
    return book


def test_a_charge_is_traced_from_its_file_and_row_to_its_due_date(any_database, june):
    rows = explained(june)

    [source] = of(rows, "reading", "notes")
    assert f"readings.csv, row 2; SHA-256 {sha256((june.folder / 'readings.csv').read_bytes()).hexdigest()}" in source
    assert "Recorded by tester" in source
    assert of(rows, "energy") == ["301.9 kWh metered, rounded down to 301 kWh"]
    assert of(rows, "price", "amount_yen") == ["4063.5"]  # 301 × 13.5
    assert of(rows, "price", "clause") == ["別紙1"]
    assert of(rows, "rounding", "amount_yen") == ["0.5"]
    assert of(rows, "tax")[0].startswith("369 yen")  # 4,064 ÷ 11
    assert of(rows, "due") == ["Bank transfer due on 2025-03-19"]


def test_a_correction_changes_nothing_until_a_close_books_it(june):
    june.load("readings", f"{JUNE},200", correct=True)
    rows = explained(june)
    assert of(rows, "charge", "amount_yen") == ["4064"]
    assert "Corrected at position" in of(rows, "reading", "notes")[0]

    june.close("2024-08")

    rows = explained(june)
    assert of(rows, "charge", "amount_yen") == ["4064", "2700"]  # 200 × 13.5
    assert of(rows, "adjustment", "amount_yen") == ["-1364"]
    assert "kWh bought from 301 to 200" in of(rows, "adjustment", "notes")[0]
    assert money(rows) == [("due", "2700")]


def test_a_past_moment_reads_as_it_did_then(june):
    then, position = explained(june), june.head.split()[0]
    june.load("readings", f"{JUNE},200", correct=True)
    june.close("2024-08")

    assert (
        explained(june, "--known-at", position) == explained(june, "--as-of", "2024-07-31") == then != explained(june)
    )


def test_an_adjustment_names_the_back_dated_event_and_an_even_split_is_an_estimate(june):
    june.record("A", "bundle_changed", "2024-06-26", "triple")
    june.close("2024-08")

    rows = explained(june)
    assert of(rows, "bundle_changed") == ["bundle_changed on 2024-06-26: triple"]
    assert of(rows, "price", "amount_yen")[1:] == ["2038.5", "2250"]  # 151 × 13.5 and 150 × 15
    assert "15 yen/kWh" in of(rows, "price", "notes")[2]
    assert len(of(rows, "estimate")) == 1


def test_money_that_was_overpaid_is_owed_back_and_the_month_that_repays_it_says_why(book):
    book.contract(plan="chubu-amazon")
    book.load("readings", f"{JUNE},300", "A,2024-07-11,2024-08-10,200")
    book.close("2024-07")
    book.pay("2024-07-31")
    book.load("readings", f"{JUNE},200", correct=True)
    book.close("2024-08")

    assert money(explained(book)) == [("gift_card", "2430"), ("owed_back", "-810"), ("total", "1620")]  # × 8.1
    august = explained(book, month="2024-08")
    assert money(august) == [("debt_taken", "810"), ("due", "810"), ("total", "1620")]
    assert "2024-07 goes from 2,430 to 1,620" in of(august, "debt_taken", "notes")[0]


def test_a_fee_a_payment_and_its_return_add_up_to_the_charge(book):
    book.contract(plan="idemitsu-tocho", paper_statement="yes")
    book.load("readings", f"{JUNE},100")  # × 11
    book.close("2024-09")
    book.pay("2024-10-31")
    book.record("A", "transfer_returned", "2024-11-01")

    assert money(explained(book)) == [
        *(("paper_fee", "150"), ("transfer", "950"), ("return", "-950")),
        *(("due", "950"), ("total", "1100")),
    ]


def test_a_bill_takes_what_it_can_and_the_rest_is_carried(book):
    book.contract(plan="chubu-credit")
    book.load("readings", f"{JUNE},100")  # × 8
    book.load("bills", "bill-A,2024-08,500")
    book.close("2024-08")

    assert money(explained(book)) == [("bill_credit", "500"), ("carried", "300"), ("total", "800")]


def test_days_that_are_not_bought_are_shown_with_their_share(book):
    book.contract(started_on="2024-06-21")
    book.load("readings", f"{JUNE},300")
    book.close("2024-07")

    assert of(explained(book), "not_bought", "kwh") == ["100"]  # 10 of 30 days


def test_a_month_that_waits_gives_the_remedy_and_then_the_formula(book):
    book.contract(plan="toho-enefarm", started_on="2024-07-01")
    book.load("readings", "A,2024-07-01,2024-07-31,143")
    book.close("2024-07")
    assert of(explained(book), "missing_index", "notes") == ["What to do: Import that month's index."]

    book.load("indices", "toho-raw-material,2024-07,95660")
    book.close("2024-08")

    rows = explained(book)
    assert of(rows, "formula") == ["6.06 + 0.12 × 95,660 ÷ 1,000, rounded up to 17.54 yen/kWh"]
    assert of(rows, "missing_index") == []


def test_a_market_price_shows_only_the_periods_own_half_hours(book):
    book.contract(plan="shin-dynamic")
    days = book.days("2024-06-11", "2024-07-31")
    book.half_hours("A", dict.fromkeys(days, 2))
    book.load("jepx", *(f"{day},{slot},10" for day in days for slot in range(1, 49)))
    book.close("2024-07")

    rows = explained(book)
    assert [text.split()[0] for text in of(rows, "half_hours_metered")] == ["40", "20"]  # 20 and 10 days
    assert of(rows, "price", "amount_yen") == ["480"]  # 60 × 10 × 0.8


def test_a_month_with_nothing_is_refused_with_the_months_that_have_charges(june):
    assert "from 2024-07 to 2024-07" in june.run("explain", "A", "2023-01", refused=True).err


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_it_fits_a_terminal_of_80_columns(june, monkeypatch, lang):
    monkeypatch.setenv("COLUMNS", "80")

    for words in (["explain", "A", "2024-07"], ["history", "A"]):
        assert max(map(width, june.run(*words, "--lang", lang).out.splitlines())) == 80
