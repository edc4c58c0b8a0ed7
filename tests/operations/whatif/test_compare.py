"""`compare`, on the few lines that another system would export."""

import pytest

JULY = "A,2024-06-11,2024-07-10,301.9"


@pytest.fixture
def compare(book):
    def run(*lines, header="contract_id,month,amount_yen", options=(), refused=False):
        (file := book.folder / "theirs.csv").write_text("\n".join([header, *lines, ""]), encoding="utf-8")
        return book.run("compare", file, *options, "--format", "csv", refused=refused)

    return run


@pytest.fixture
def july(book):
    """301 kWh × 13.5 = 4,063.5, so 4,064 yen."""
    book.contract("A", bundle="set")
    book.load("readings", JULY)


def lines(result):
    return [" ".join(cell or "-" for cell in list(row.values())[:6]) for row in result.rows]


def test_only_differences_are_listed_theirs_less_ours_and_nothing_changes(book, july, compare):
    book.load("readings", "A,2024-07-11,2024-08-10,100", "A,2024-08-11,2024-09-10,200")
    head = book.head

    result = compare("A,2024-09,2800", "A,2024-08,1350", "A,2024-07,4063")

    assert result.out.startswith("contract_id,month,theirs_yen,ours_yen,difference_yen,cause,detail")
    assert lines(result) == ["A 2024-07 4063 4064 -1 rounding", "A 2024-09 2800 2700 100 -"]
    assert "the yen rounded down. Ours is 4,064 yen (301 kWh × 13.5)" in result.rows[0]["detail"]
    assert "over by 100 yen" in result.err and "under by 1 yen" in result.err and "no cause found: 1" in result.err
    assert book.head == head


def test_rows_of_one_month_add_up_and_may_be_negative(july, compare):
    result = compare("A,2024-07,5000", "A,2024-07,▲936")

    assert lines(result) == [] and "Every month agrees" in result.err


def test_the_files_contracts_are_compared_over_the_months_of_the_whole_file(book, compare):
    book.contract("A B C")
    days = ("2024-06-11,2024-07-10", "2024-07-11,2024-08-10", "2024-08-11,2024-09-10", "2024-09-11,2024-10-10")
    book.load("readings", *(f"{id},{each},100" for id in "ABC" for each in days))

    assert lines(compare("A,2024-08,1100", "B,2024-09,1100")) == [
        "A 2024-09 0 1100 -1100 missed_period",
        "B 2024-08 0 1100 -1100 missed_period",
    ]


def test_one_of_a_months_two_periods_can_be_missed_doubled_or_mispriced(book, compare):
    book.contract("A B C")
    book.load(
        "readings",
        *(f"{id},{each}" for id in "ABC" for each in ("2024-06-11,2024-07-01,100", "2024-07-02,2024-07-20,30")),
    )

    result = compare("A,2024-07,1100", "B,2024-07,1760", "C,2024-07,1550")  # 1,100 + 330; C has 30 × 15

    assert [row["cause"] for row in result.rows] == ["missed_period", "doubled_period", "bundle"]
    assert all("for 2024-07-02 – 2024-07-20 only" in row["detail"] for row in result.rows)


def test_rounding_each_part_of_a_period_is_a_rounding(book, compare):
    book.contract("A", bundle="set")
    book.record("A", "price_changed", "2024-06-26", "10.5")
    book.load("readings", "A,2024-06-11,2024-07-10,202")  # 101 × 13.5 + 101 × 10.5 = 1,363.5 + 1,060.5

    [row] = compare("A,2024-07,2425").rows

    assert (row["ours_yen"], row["cause"]) == ("2424", "rounding") and "each part" in row["detail"]


@pytest.mark.parametrize("theirs_yen", [202 * 11, 202 * 10])
def test_an_own_price_applied_to_the_whole_period_or_to_none_of_it_is_of_another_date(book, compare, theirs_yen):
    book.contract("A")
    book.record("A", "price_changed", "2024-06-26", "10")
    book.load("readings", "A,2024-06-11,2024-07-10,202")

    assert [row["cause"] for row in compare(f"A,2024-07,{theirs_yen}").rows] == ["price_date"]


def test_where_two_kinds_fit_their_rows_decide_and_the_detail_names_both(book, compare):
    book.contract("A B")
    book.load("readings", "A,2024-06-11,2024-07-10,1.6", "B,2024-06-11,2024-07-10,1.6")  # 1 kWh × 11

    one_row, two_rows = compare("A,2024-07,22", "B,2024-07,11", "B,2024-07,11").rows

    assert one_row["cause"] == "rounding" and "also with the charge counted twice" in one_row["detail"]
    assert two_rows["cause"] == "doubled_period" and "also with the kWh rounded half up" in two_rows["detail"]


def test_two_mistakes_at_once_get_no_cause(july, compare):
    assert lines(compare(f"A,2024-07,{302 * 15}")) == ["A 2024-07 4530 4064 466 -"]


def test_what_we_cannot_price_is_listed_with_no_figure_and_is_in_neither_total(book, july, compare):
    book.contract("S", "chubu-smart")
    book.load("readings", "S,2024-06-11,2024-07-10,100")

    result = compare("A,2024-07,4064", "S,2024-07,0", "X,2024-07,500")

    assert lines(result) == ["S 2024-07 0 - - -", "X 2024-07 500 - - -"]
    assert "waits" in result.rows[0]["detail"] and result.rows[1]["detail"] == "There is no contract X."
    assert "neither total: 2" in result.err and "agrees" not in result.err and "over by" not in result.err


def test_a_charge_with_no_period_or_no_meter_data_of_ours_says_so(july, compare):
    result = compare("A,2024-05,70", "A,2024-07,4064", "A,2024-09,900")

    assert lines(result) == ["A 2024-05 70 0 70 -", "A 2024-09 900 0 900 -"]
    assert "no period" in result.rows[0]["detail"] and "no meter data" in result.rows[1]["detail"]
    assert "have a period with no meter data: 1" in result.err  # August


def test_a_month_of_the_old_books_is_not_ours_to_price(book, compare):
    book.contract("A", first_billing_month="2024-08")
    book.load("readings", "A,2024-07-11,2024-08-10,100")

    assert lines(compare("A,2024-07,900", "A,2024-08,1100")) == ["A 2024-07 900 - - -"]


def test_a_past_moment_uses_what_was_known_and_could_be_priced_then(book, july, compare):
    before = book.head.split()[0]
    book.load("readings", "A,2024-06-11,2024-07-10,200", correct=True)

    assert lines(compare("A,2024-07,4064")) == ["A 2024-07 4064 2700 1364 -"]
    assert lines(compare("A,2024-07,4064", options=["--known-at", before])) == []
    assert lines(compare("A,2024-07,4064", options=["--as-of", "2024-07-10"])) == ["A 2024-07 4064 - - -"]


def test_a_column_map_reads_their_export_as_it_is(book, july, compare):
    (book.folder / "map.toml").write_text('[columns]\nno = "contract_id"\nym = "month"\nsum = "amount_yen"\n')

    result = compare("A,2024/07,3311", header="no,ym,sum", options=["--map", "map.toml"])

    assert lines(result) == ["A 2024-07 3311 4064 -753 bundle"]  # 301 × 11


def test_a_faulty_or_empty_file_is_refused_before_any_row(july, compare):
    faulty = compare("A,2024-07,1", "A,2024-13,1", "A,2024-08,1.5", refused=True)

    assert faulty.out == "" and "row 3" in faulty.err and "row 4" in faulty.err
    assert "no charges" in compare(refused=True).err
