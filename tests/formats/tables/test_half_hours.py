"""The two readers of half-hours: meter values and market prices."""

from datetime import date, time, timedelta

import openpyxl
import pytest

from domain.core.messages import Refused
from formats.tables.intervals import read_intervals
from formats.tables.jepx import AREAS, read_jepx
from formats.tables.reader import Faults, Source

POINT = "0300112233445566778899"
DAY = date(2024, 6, 11)
TIMES = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(0, 24 * 60 + 1, 30)]
STARTS, ENDS = TIMES[:-1], TIMES[1:]
KWH = ["1", "", *["0"] * 45, "2"]
WH = [1000, -1, *[0] * 45, 2000]
JEPX_AREAS = ["北海道", "東北", "東京", "中部", "北陸", "関西", "中国", "四国", "九州"]
BEFORE_AREAS = ["売り入札量(kWh)", "買い入札量(kWh)", "約定総量(kWh)", "システムプライス(円/kWh)"]
BLOCKS = [f"{side}ブロック{total}総量(kWh)" for side in ("売り", "買い") for total in ("入札", "約定")]
AVOIDED_COSTS = ["", "スポット・時間前平均価格(円/kWh)", "", *(f"回避可能原価{area}(円/kWh)" for area in JEPX_AREAS)]


def read(reader, path):
    faults = Faults(path.name)
    return list(reader(Source.open(path), faults)), faults.listed


def days_alone(source, faults):
    return [(each.row, each.point_id, each.day, each.wh) for each in read_intervals(source, faults)]


@pytest.fixture
def saved(tmp_path):
    def saved(*lines):
        (path := tmp_path / "file.csv").write_text("\n".join(lines), encoding="cp932")
        return path

    return saved


def one_day(times):
    return ",".join(["point_id", "date", *times]), ",".join([POINT, str(DAY), *KWH])


@pytest.mark.parametrize(
    "times",
    [
        STARTS,
        [start.removeprefix("0") for start in STARTS],
        [f"{start}:00" for start in STARTS],
        [time.fromisoformat(start).strftime("%I:%M ") + ("AM" if start < "12" else "PM") for start in STARTS],
        [f"{start}～{end}" for start, end in zip(STARTS, ENDS, strict=True)],
        ENDS,
        [f"{end}:00" for end in ENDS],
    ],
    ids=lambda times: times[-1],
)
def test_the_first_and_last_half_hours_stay_in_their_day_however_they_are_headed(saved, times):
    assert read(days_alone, saved(*one_day(times))) == ([(2, POINT, DAY, WH)], [])


@pytest.mark.parametrize(
    "times", [list(map(time.fromisoformat, STARTS)), [timedelta(minutes=30 * slot) for slot in range(1, 49)]]
)
def test_a_workbook_may_head_the_half_hours_with_time_cells(tmp_path, times):
    book = openpyxl.Workbook()
    book.active.append(["point_id", "date", *times])
    book.active.append([POINT, DAY, *(int(kwh) if kwh else None for kwh in KWH)])
    book.save(path := tmp_path / "file.xlsx")

    assert read(days_alone, path) == ([(2, POINT, DAY, WH)], [])


@pytest.mark.parametrize("times", [[*ENDS[:-1], "0:00"], TIMES])
def test_times_that_may_be_starts_or_ends_are_refused(saved, times):
    with pytest.raises(Refused, match="starts or ends"):
        read(read_intervals, saved(*one_day(times)))


def test_hourly_values_are_not_taken_for_half_hours(saved):
    with pytest.raises(Refused, match="missing: 00:30, 01:30"):
        read(read_intervals, saved(*one_day(STARTS[::2])))


def test_slots_1_to_48_make_the_same_day(saved):
    lines = [f"{POINT},{DAY},{slot},{kwh}" for slot, kwh in enumerate(KWH, 1)]

    assert read(days_alone, saved("point_id,date,slot,kwh", *lines)) == ([(2, POINT, DAY, WH)], [])


def test_a_second_value_for_a_slot_never_overwrites_the_first(saved):
    days, _ = read(read_intervals, saved("point_id,date,slot,kwh", f"{POINT},{DAY},1,0", f"{POINT},{DAY},1,5"))

    assert [(day.row, day.wh[0]) for day in days] == [(2, 0), (3, 5000)]


def test_area_prices_are_found_by_name_and_a_blank_is_not_zero(saved):
    path = saved(
        "年月日,時刻コード,回避可能原価東京(円/kWh),,エリアプライス九州(円/kWh),エリアプライス東京(円/kWh)",
        "2024/6/11,1,99,,0.01,11.3",
        "2024/6/11,48,99,,5,",
        ",,,,,",
    )

    assert read(read_jepx, path) == (
        [(2, DAY, 1, (None, None, 1130, *[None] * 5, 1)), (3, DAY, 48, (*[None] * 8, 500))],
        [],
    )


def test_a_file_with_no_area_price_is_refused(saved):
    with pytest.raises(Refused, match="area price"):
        read(read_jepx, saved("受渡日,時刻コード,システムプライス(円/kWh)", "2024/6/11,1,10"))


@pytest.mark.parametrize(
    ("day_heading", "day", "after_areas", "encoding", "line_end"),
    [
        ("受渡日", "2024/06/11", BLOCKS, "cp932", "\r\n"),
        ("受渡日", "2024/6/11", BLOCKS, "cp932", "\n"),
        ("受渡日", "2024/06/11", BLOCKS, "utf-8", "\n"),
        ("受渡日", "2024/06/11", BLOCKS, "utf-8-sig", "\r\n"),
        ("年月日", "2024/06/11", AVOIDED_COSTS, "cp932", "\r\n"),
        ("年月日", "2024/06/11", [*AVOIDED_COSTS, "", *BLOCKS, *AVOIDED_COSTS], "cp932", "\r\n"),
    ],
)
def test_each_layout_of_jepx_gives_the_same_whole_day(tmp_path, day_heading, day, after_areas, encoding, line_end):
    """The prices are made up: five yen for each slot, and a sen for each area. Tokyo's market is shut in slot 1."""
    areas = [f"エリアプライス{area}(円/kWh)" for area in JEPX_AREAS]
    lines = [[day_heading, "時刻コード", *BEFORE_AREAS, *areas, *after_areas]]
    for slot in range(1, 49):
        prices = ["" if (slot, area) == (1, 2) else f"{slot * 5}.0{area}" for area in range(9)]
        lines.append([day, str(slot), "3000", "2000", "1000", "7.77", *prices, *(name and "9" for name in after_areas)])
    (path := tmp_path / "spot.csv").write_bytes("".join(",".join(line) + line_end for line in lines).encode(encoding))

    rows, faults = read(read_jepx, path)

    assert (faults, [(row.day, row.slot) for row in rows]) == ([], [(DAY, slot) for slot in range(1, 49)])
    assert rows[0].sen == (500, 501, None, 503, 504, 505, 506, 507, 508)
    assert rows[47].sen[AREAS.index("tokyo")] == 24_002
