"""The vector reader of half-hours gives the plain reader's values and the plain reader's faults."""

from datetime import date, timedelta
from random import Random

import pytest

from domain.core.messages import Refused
from formats.tables import vectors
from formats.tables.intervals import BY_START_TIME, read_intervals
from formats.tables.reader import Faults, Source, open_table

HEADER = ",".join(["point_id", "date", *(f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(48))])
ODD_CELLS = ["", " 1", "1.", ".5", "-1", "1e3", "0.0001", "0.30000000000000004", '"1"', '"1,0"', '"', "１", "x", "1,2"]
ODD_LINES = ["", ",,,", HEADER, "合計" + ",1" * 49, "," * 49, "# a note"]


def lines(chance):
    for point in range(3):
        day = date(2024, 1, 20)
        for _ in range(25):
            day += timedelta(chance.choice([1] * 9 + [0, 3]))
            yield [f"03{point:020}", str(day), *(f"{chance.randrange(3000) / 1000}" for _ in range(48))]


def read(path, vector_bytes):
    faults, days = Faults("file"), []
    try:
        for each in read_intervals(Source.open(path), faults, vector_bytes=vector_bytes):
            for at in range(len(each.wh) // 48):
                days.append((each.row + at, each.point_id, each.day + timedelta(at), list(each.wh[at * 48 :][:48])))
    except Refused as refused:
        return str(refused), [fault.row for fault in refused.faults]
    return days, faults.listed


@pytest.mark.parametrize("seed", range(42))
def test_both_readers_give_the_same_values_and_faults(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(vectors, "BLOCK_BYTES", 4096)
    chance, path = Random(seed), tmp_path / "half-hours.csv"
    rows = list(lines(chance))
    if seed % 3 == 1:
        chance.choice(rows)[chance.randrange(50)] = ODD_CELLS[seed // 3 % len(ODD_CELLS)]
    elif seed % 3 == 2:
        rows.insert(chance.randrange(len(rows)), [ODD_LINES[seed // 3 % len(ODD_LINES)]])
    text = chance.choice(["\n", "\r\n", "\r"]).join([HEADER, *map(",".join, rows), *[""] * (seed % 2)])
    path.write_bytes(text.encode(chance.choice(["utf-8", "utf-8", "utf-8-sig", "cp932", "utf-16"])))

    assert read(path, vector_bytes=0) == read(path, vector_bytes=10**9)


def test_a_tidy_file_is_read_as_runs_of_days_within_a_month(tmp_path):
    path = tmp_path / "half-hours.csv"
    rows = (f"03{1:020},{date(2024, 1, 30) + timedelta(at)}" + ",0.5" * 48 for at in range(5))
    path.write_text("\n".join([HEADER, *rows]))

    with open_table(Source.open(path), [BY_START_TIME]) as table:
        found = [(run.row, run.day, int(run.wh.sum())) for run in vectors.runs(Source.open(path), table)]

    assert found == [(2, date(2024, 1, 30), 2 * 48 * 500), (4, date(2024, 2, 1), 3 * 48 * 500)]
