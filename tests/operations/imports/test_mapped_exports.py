"""A made-up system's exports, read as they are through column maps."""

import pytest

POINT = "0100000000000000000001"


@pytest.fixture
def mapped(book):
    def load(kind, toml, *lines, refused=False):
        (book.folder / "map.toml").write_text(toml, "utf-8")
        (book.folder / "export.csv").write_text("\r\n".join(lines), "cp932")
        return book.run("import", kind, "export.csv", "--map", "map.toml", refused=refused)

    return load


def test_a_book_moves_in_with_its_own_headings_codes_units_and_signs(book, mapped):
    mapped(
        "contracts",
        """columns = { "お客さま番号" = "contract_id", "メニュー" = "plan", "出力(W)" = "capacity_kw" }
        constants = { first_billing_month = "2024-07" }
        values.plan = { "卒FIT標準" = "todock" }
        factors.capacity_kw = 0.001""",
        "お客さま番号,メニュー,地点番号,氏名,フリガナ,申込日,開始日,検針日,出力(W)",
        f"A,卒ＦＩＴ標準,{POINT},見本 一号,ミホン イチゴウ,20231211,20231211,11,4500",
    )
    mapped(
        "events",
        'columns = { "異動CD" = "event" }\nvalues.event = { "31" = "set_off" }',
        *("契約番号,日付,異動CD,値", "A,20240705,31,100"),
    )
    mapped(
        "readings",
        'columns = { "受電量(Wh)" = "kwh" }\nfactors = { kwh = "0.001" }',
        *("地点番号,開始日,終了日,受電量(Wh)", ",,,Wh", f'{POINT},20240611,20240710,"301,900"'),
    )
    mapped(
        "openings",
        """columns = { "売掛残" = "amount_yen" }
        constants = { as_of = 2024-06-30 }
        values.due_on = { "99999999" = "" }
        factors = { amount_yen = -1 }""",
        *("契約番号,料金月,支払予定日,売掛残", "A,202406,99999999,▲1200"),
    )
    book.close("2024-07")
    assert book.lines("contracts", "plan capacity_kw") == ["todock 4.5"]
    assert book.lines("due", "due_on amount_yen") == [f"2025-03-19 {1200 + 301 * 11 - 100}"]


@pytest.mark.parametrize("by_day", [True, False])
def test_half_hours_in_wh_with_a_code_for_missing_are_read_in_either_layout(book, mapped, by_day):
    wh, toml = [*["250"] * 47, "999999"], 'factors.kwh = "0.001"\nvalues.kwh = { "999999" = "" }\n[columns]\n'
    if by_day:
        toml += "".join(f'"値{slot + 1}" = "{slot // 2:02}:{slot % 2 * 30:02}"\n' for slot in range(48))
        lines = ["地点番号,対象日," + ",".join(f"値{n}" for n in range(1, 49)), ",".join([POINT, "20240701", *wh])]
    else:
        toml += '"Wh" = "kwh"'
        lines = ["地点番号,対象日,コマ,Wh", *(f"{POINT},20240701,{n},{each}" for n, each in enumerate(wh, 1))]
    mapped("intervals", toml, *lines)
    assert book.lines("unassigned", "kwh") == ["11.75"]


@pytest.mark.parametrize(
    ("toml", "why"),
    [
        ("factors.kwh = 0", "is zero"),
        ("factors.point_id = 10", "no amount"),
        ("factors.watts = 10", "no column watts"),
        ('values.kwh = "x"', "a table of its own"),
        ('factors.kwh = "0.0001"', "more than 3 decimals"),
    ],
)
def test_a_map_that_cannot_apply_exactly_is_refused(mapped, toml, why):
    lines = ["point_id,period_start,period_end,kwh", f"{POINT},20240611,20240710,301"]
    assert why in mapped("readings", toml, *lines, refused=True).err
