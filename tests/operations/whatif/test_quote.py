from pathlib import Path

import pytest

from formats.plans.plan_files import shipped_text

EXAMPLES = Path(__file__).parents[3] / "examples" / "plans"
POINT = "03" + "0" * 19 + "1"
READINGS = "point_id,period_start,period_end,kwh"
JULY = ("--from", "2024-06-11", "--to", "2024-07-10")


@pytest.fixture
def quote(kaitori, tmp_path):
    """Each keyword is a file's lines. It gives the named columns of each row."""

    def run(columns, *words, **files):
        for kind, lines in files.items():
            (tmp_path / f"{kind}.csv").write_text("\n".join(lines), "utf-8")
            words = (*words, f"--{kind}", f"{kind}.csv")
        run.result = result = kaitori("quote", *words, "--format", "csv")
        return result.err if result.code else [" ".join(row[c] for c in columns.split()).strip() for row in result.rows]

    return run


def days(*dates, slot, value, rest, start=""):
    return [f"{start}{day},{at},{value if at == slot else rest}" for day in dates for at in range(1, 49)]


def test_a_reading_is_priced_under_every_shipped_plan_and_nothing_is_created(quote, tmp_path):
    assert quote("plan net_yen points due_on detail", "--kwh", "301.9", *JULY, "--bundle", "set") == [
        "chubu-amazon 2447 0 2024-07-18",  # 302 × 8.1, up
        "chubu-credit 2416 0",
        "chubu-smart    It needs the retail bill of 2024-07, with its retail plan and its kWh.",
        "chubu-waon 2114 604",
        "idemitsu-tocho 3322 0 2024-10-31",  # 302 × 11
        "shin-dynamic    It needs half-hourly values.",
        "todock 4064 0 2025-03-19",  # 301 × 13.5, half up
        "toho-enefarm    It needs the index toho-raw-material of 2024-07.",
    ]
    assert not list(tmp_path.iterdir())


def test_half_hours_are_cut_at_the_reading_day_and_where_the_data_ends(quote):
    dates = "2024-06-13", "2024-06-14", "2024-06-15"
    intervals = ["point_id,date,slot,kwh", *days(*dates, slot=25, value=5, rest=0, start=f"{POINT},")]
    jepx = ["受渡日,時刻コード,エリアプライス東京(円/kWh)", *days(*dates, slot=25, value=10, rest=99)]

    rows = quote(
        "month period_end net_yen", "--plan", "shin-dynamic", "--reading-day", 15, intervals=intervals, jepx=jepx
    )

    assert rows == ["2024-06 2024-06-14 80", "2024-07 2024-06-15 40"]  # 5 × 10 × 0.8 a day


def test_a_plan_that_cannot_price_every_period_has_no_total(quote):
    files = {
        "readings": [READINGS, f"{POINT},2024-06-01,2024-06-30,143", f"{POINT},2024-07-01,2024-07-31,100"],
        "indices": ["index,month,value", "toho-raw-material,2024-06,95660"],
    }
    plans = "--plan", "toho-enefarm", "--plan", "todock"

    assert quote("plan net_yen detail", *plans, "--by", "plan", **files) == [
        "todock 2673",  # 243 × 11
        "toho-enefarm  No price in 1 of 2 periods. It needs the index toho-raw-material of 2024-07.",
    ]
    by_month = quote("month toho-enefarm todock", *plans, "--by", "month", **files)
    assert by_month == ["2024-06 2509", "2024-07 no price 1573", "2024-08  1100"]


def test_days_before_a_plans_first_terms_have_no_price(quote):
    rows = quote("net_yen detail", "--plan", "todock", "--kwh", 1, "--from", "2023-11-11", "--to", "2023-12-10")

    assert rows == ["todock had no terms until 2023-12-01."]


def test_a_gap_in_the_readings_is_left_out_and_told(quote):
    readings = [READINGS, f"{POINT},2024-06-01,2024-06-30,100", f"{POINT},2024-08-01,2024-08-31,100"]

    assert quote("net_yen", "--plan", "todock", "--by", "plan", readings=readings) == ["2200"]
    assert "2024-07-01 – 2024-07-31" in quote.result.err


def test_a_price_by_area_needs_the_area_and_follows_the_attributes(quote):
    plan = "--plan", EXAMPLES / "marubeni-sharp.toml"

    assert quote("net_yen detail", *plan, "--kwh", 100, *JULY) == ["It needs the site's area."]
    assert quote("net_yen", *plan, "--kwh", 100, *JULY, "--area", "kyushu", "--attribute", "sharp_battery=YES") == [
        "1100"
    ]
    assert quote("net_yen", *plan, readings=[READINGS, f"{POINT},2024-06-11,2024-07-10,100"]) == ["950"]


def test_virtual_storage_reads_the_bill_and_is_net_of_its_fee(quote):
    bills = ["bill_account,month,amount_yen,bill_plan,use_kwh", "B,2024-07,9000,従量電灯B,400"]

    rows = quote("amount_yen net_yen", "--plan", EXAMPLES / "tepco-oazukari.toml", "--kwh", 300, *JULY, bills=bills)

    assert rows == ["7454 3454"]  # 100 × 30.57 + 150 × 26.48 + 50 × 8.5, less 4,000


def test_each_transfer_bears_its_fee_and_a_small_sum_is_carried_on(quote, tmp_path):
    blocks = 'fee = { yen = 200, assumption = "Made up." }\nminimum = { yen = 1000, assumption = "Made up." }'
    text = shipped_text("todock").text.partition("[[examples]]")[0]
    text = text.replace("closing_months = [2]", f"closing_months = [7, 8]\n{blocks}")
    (tmp_path / "ours.toml").write_text(text, "utf-8")
    readings = [READINGS, f"{POINT},2024-06-01,2024-06-30,50", f"{POINT},2024-07-01,2024-07-31,50"]

    assert quote("net_yen detail", "--plan", "ours.toml", "--started-on", "2024-01-01", readings=readings) == [
        "550 Less than 1,000 yen is due, so it is carried on to a later date.",
        "350",
    ]


def test_a_quote_agrees_with_a_close(book, quote):
    book.contract("A", "idemitsu-tocho", paper_statement="yes")
    book.load("readings", "A,2024-09-12,2024-10-10,290")
    book.close("2024-10")
    columns = "kwh amount_yen due_on"

    quoted = quote(columns, "--plan", "idemitsu-tocho", "--kwh", 290, "--from", "2024-09-12", "--to", "2024-10-10")

    assert quoted == book.lines("charges", columns) == ["290 3040 2025-04-30"]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ((), "Give either --kwh"),
        (("--kwh", 1), "Give either --kwh"),
        (("--kwh", 1, "--from", "2024-07-11", "--to", "2024-07-10"), "before it starts"),
        (("--kwh", 1, *JULY, "--plan", "nobody"), "There is no plan nobody"),
        (("--kwh", 1, *JULY, "--bundle", "tripel"), "Did you mean triple?"),
        (("--kwh", 1, *JULY, "--attribute", "battery=yes"), "Did you mean has_battery?"),
        (("--readings", "absent.csv"), "There is no file"),
    ],
)
def test_a_doubtful_question_is_refused(quote, words, told):
    assert told in quote("plan", *words)


def test_days_that_are_given_twice_are_refused(quote):
    readings = [READINGS, f"{POINT},2024-06-01,2024-06-30,1", f"{POINT},2024-06-30,2024-07-31,1"]
    intervals = ["point_id,date,slot,kwh", f"{POINT},2024-06-01,1,1", f"{POINT},2024-06-01,1,2"]

    assert "readings.csv, row 3" in quote("plan", readings=readings)
    assert "intervals.csv, row 3" in quote("plan", intervals=intervals)
