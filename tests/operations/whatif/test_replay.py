from importlib.resources import files

import pytest

MONEY = "booked_yen replayed_yen difference_yen cause"
JULY = "A,2024-06-11,2024-07-10,"


def replayed(book, *options, columns=MONEY):
    rows = book.run("replay", *options, "--format", "csv").rows
    return [" ".join(row[column] or "-" for column in columns.split()) for row in rows]


def moment(book):
    return book.head.split()[0]


@pytest.fixture
def july(book):
    """300 kWh × 11 = 3,300 yen, booked."""
    book.contract()
    book.load("readings", JULY + "300")
    book.close("2024-07")
    return book


def test_unchanged_terms_differ_by_nothing(july):
    [row] = july.run("replay", "A", "--format", "csv").rows

    assert list(row)[:9] == ["contract_id", "month", "period_start", *MONEY.split(), "detail", "plan"]
    assert replayed(july, "--all") == ["3300 3300 0 none"]


def test_tohos_2023_10_text_has_no_generator_side_charge_and_a_breach_zeroes_the_price(book):
    book.contract(
        plan="toho-enefarm", started_on="2024-03-01", reading_day=1, capacity_kw="0.7", model="NT-0722ARS-KBC"
    )
    book.load("indices", *(f"toho-raw-material,2024-0{month},95660" for month in (3, 4, 5)))
    book.load(
        "readings", "A,2024-03-01,2024-03-31,100", "A,2024-04-01,2024-04-30,143,52", "A,2024-05-01,2024-05-31,310,52"
    )
    book.record("A", "breach", "2024-05-11")
    book.close("2024-05")

    # 別表2: 6.06 + 0.120 × 95.66 = 17.5392, up to 17.54. Clause 6: price × kWh, rounded up, and nothing more.
    assert replayed(book, "A", "--terms-of", "2023-10-01", columns=MONEY + " net_difference_yen") == [
        "1754 1754 0 none 0",
        "2561 2509 -52 version 0",  # 143 × 17.54 = 2,508.22
        "1806 1754 -52 version 0",  # 10 of 31 days: 100 × 17.54, and 210 × 0
    ]
    assert "210 kWh × 0" in replayed(book, "A", "--terms-of", "2023-10-01", columns="detail")[2]
    assert replayed(book, "A", "--terms-of", "2023-09-30", "--to", "2024-03") == ["1754 - - unpriced"]


def test_a_dated_premium_is_held_as_it_stood_for_every_day(book):
    book.contract(plan="idemitsu-tocho", started_on="2024-09-12", reading_day=12)
    book.load("readings", "A,2024-09-12,2024-10-10,290")
    book.close("2024-10")

    assert replayed(book, "A", "--terms-of", "2024-09-30") == ["3040 3190 150 price"]  # 290 × 11
    assert replayed(book, "A", "--terms-of", "2024-10-01") == ["3040 2755 -285 price"]  # 290 × 9.5


def test_an_announced_price_is_held_before_and_after_its_day(july):
    july.load("prices", "todock,standard,2024-07-11,10,2024-04-01", "todock,standard,2024-12-01,9,2024-04-01")
    july.load("readings", "A,2024-07-11,2024-08-10,100")
    july.close("2024-08")

    assert replayed(july, "A", "--terms-of", "2024-07-10") == ["3300 3300 0 none", "1000 1100 100 price"]
    assert replayed(july, "A", "--terms-of", "2024-12-01") == ["3300 2700 -600 price", "1000 900 -100 price"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda book: book.load("readings", JULY + "310", correct=True), "3410 3300 -110 meter_data"),
        (lambda book: book.record("A", "bundle_changed", "2024-06-11", "triple"), "4500 3300 -1200 contract_fact"),
        (lambda book: book.record("A", "price_changed", "2024-06-11", "12"), "3600 3300 -300 contract_fact"),
        (lambda book: book.record("A", "terminated", "2024-07-01"), "2200 3300 1100 contract_fact"),  # 20 of 30 days
        (lambda book: book.load("prices", "todock,standard,2024-06-01,12,,true"), "3600 3300 -300 price"),
    ],
)
def test_what_was_known_then_is_held_against_what_stands_now(july, change, expected):
    then = moment(july)
    change(july)
    july.close("2024-08")

    assert replayed(july, "A", "--known-at", then, "--to", "2024-07") == [expected]


def test_a_period_with_no_data_then_replays_as_nothing(book):
    book.contract()
    then = moment(book)
    book.load("readings", JULY + "300")
    book.close("2024-07")

    assert replayed(book, "A", "--known-at", then) == ["3300 0 -3300 meter_data"]
    assert replayed(book, "A", "--known-at", "2000-01-01") == ["3300 0 -3300 contract_fact"]


def test_as_paid_as_known_then_and_under_other_terms_stand_side_by_side(july):
    then = moment(july)
    july.load("readings", JULY + "310", correct=True)
    july.close("2024-08")

    columns = "booked_yen known_then_yen other_terms_yen replayed_yen cause"
    assert replayed(july, "A", "--known-at", then, "--plan", "chubu-credit", columns=columns) == [
        "3410 3300 2480 2400 plan"  # 310 × 11, 300 × 11, 310 × 8, 300 × 8
    ]


def test_another_plan_is_not_copied_into_the_log_and_says_what_it_lacks(july):
    head = july.head

    [row] = july.run("replay", "A", "--plan", "shin-dynamic", "--format", "csv").rows

    assert (row["replayed_yen"], row["cause"]) == ("", "unpriced") and "no half-hours" in row["detail"]
    assert "names no bill account" in july.run("replay", "A", "--plan", "chubu-smart").out
    assert july.head == head
    assert "There is no plan" in july.run("replay", "A", "--plan", "other", refused=True).err


def test_a_draft_that_only_rounds_differently_says_so(book, tmp_path):
    book.contract(bundle="set")
    book.load("readings", JULY + "301")
    book.close("2024-07")
    text = (files("domain.plans") / "todock.toml").read_text(encoding="utf-8")
    draft = text.replace('yen_rounding]\nmode = "half_up"', 'yen_rounding]\nmode = "down"')
    (tmp_path / "draft.toml").write_text(draft, encoding="utf-8")

    assert replayed(book, "A", "--plan", "draft.toml") == ["4064 4063 -1 rounding"]  # 301 × 13.5 = 4,063.5


def test_the_whole_book_is_totalled_by_plan_in_any_number_of_processes(any_database, book):
    book.contract("A B")
    book.contract("C", "chubu-amazon")
    book.load("readings", *(f"{id},2024-06-11,2024-07-10,100" for id in "ABC"))
    book.close("2024-07")

    alone = book.run("replay", "--all", "--plan", "chubu-credit").out

    assert [line.split() for line in alone.splitlines()[-4:-2]] == [
        ["chubu-amazon", "1", "0", "810", "800", "-10", "-10"],
        ["todock", "2", "0", "2,200", "1,600", "-600", "-600"],
    ]
    assert book.run("replay", "--all", "--plan", "chubu-credit", "--jobs", "2").out == alone


def test_replay_takes_one_contract_or_all(kaitori):
    assert kaitori("replay").code == kaitori("replay", "A", "--all").code == 2
