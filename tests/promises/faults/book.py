"""A small made-up book, and the commands that take it from nothing to a paid run."""

from dataclasses import dataclass
from itertools import pairwise

CONTRACTS = 20
MONTHS = ("2024-06", "2024-07", "2024-08", "2024-09", "2024-10")
DAY = "2025-03-19"
"""When `todock` pays for those months."""


@dataclass(frozen=True)
class Step:
    line: str
    """{book} is the folder of the inputs, and {out} that of the output."""
    after: str | None
    parts: tuple[str, ...] = ()
    """Commands that do just what this one has done when each of its transactions but the last has ended."""


_EARLIER_CLOSES = tuple(f"close {month}" for month in MONTHS[:-1])
STEPS = {
    "first import": Step("import contracts {book}/contracts.csv", None),
    "payer": Step("import payer {book}/payer.csv", "first import"),
    "import": Step("import readings {book}/readings.csv", "payer"),
    "close": Step(f"close {MONTHS[-1]}", "import", _EARLIER_CLOSES),
    "close in two jobs": Step(f"close {MONTHS[-1]} --jobs 2", "import", _EARLIER_CLOSES),
    "pay record": Step(f"pay record {DAY}", "close"),
    "pay prepare": Step(f"pay prepare {DAY}", "close"),
    "pay approve": Step(f"pay approve {DAY} --user approver", "pay prepare"),
    "pay export": Step(f"pay export {DAY} --out {{out}}", "pay approve"),
    "rebuild": Step("rebuild", "pay export"),
    "report": Step("report journal --out {out}/journal.csv", "pay export"),
    "late reading": Step("import readings {book}/late.csv", "import"),
}
WRITERS = ("first import", "import", "close", "pay prepare", "pay export", "pay record", "rebuild")


def write_inputs(folder):
    """The last contract's first reading comes late, and the bank's cap splits a run into three files."""
    numbers = range(1, CONTRACTS + 1)
    periods = [f"{month}-11,{following}-10" for month, following in pairwise(MONTHS)]
    readings = [f"01{n:020},{period},{200 + 7 * n + i}" for n in numbers for i, period in enumerate(periods)]
    late, header = readings.pop(-len(periods)), "point_id,period_start,period_end,kwh"
    files = {
        "contracts": [
            "contract_id,plan,point_id,name,name_kana,applied_on,started_on,reading_day,capacity_kw,"
            "bank_code,branch_code,account_type,account_number",
            *(
                f"C{n:02},todock,01{n:020},見本 {n}号,ミホン,2024-06-11,2024-06-11,11,5,0001,001,1,{7654000 + n}"
                for n in numbers
            ),
        ],
        "payer": [
            "name,name_kana,consignor_code,bank_code,branch_code,account_type,account_number,max_payees",
            "見本電力株式会社,ミホンデンリョク(カ,1234567890,0001,001,1,9999999,8",
        ],
        "readings": [header, *readings],
        "late": [header, late],
    }
    for name, lines in files.items():
        (folder / f"{name}.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")
