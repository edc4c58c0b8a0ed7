"""Whatever is done to a file, its reader gives a result or a refusal. FUZZ_ROUNDS=2000 makes it a long run."""

import csv
import os
import re
from contextlib import suppress
from io import BytesIO, StringIO
from random import Random
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from domain.core.messages import Refused
from formats import cells
from formats.bank.statements import read_statements
from formats.tables.intervals import read_intervals
from formats.tables.jepx import read_jepx
from formats.tables.layouts import LAYOUTS
from formats.tables.reader import Faults, Source, read_table
from operations.audit.evidence.check import check_pack
from operations.ledger.ledger import Ledger
from operations.upkeep.restore import restore
from tests.formats.bank.test_statements import END, account
from tests.formats.cells.parsers import PARSERS
from tests.formats.samples import SAMPLES, command_for
from tests.formats.savings import SAVINGS
from tests.operations.audit.test_packs import Pack

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "40"))
ODD = [
    *"\"',;\t\n\r\0\x1a-.=#()[]{}<>/\\: 0²٣①ｰ円\ufeff\u3099",
    *["", "-1", "1e99", "1E-99", "9" * 40, "9" * 5000, "0." + "0" * 40 + "1", "NaN", "null", "true", "[]", "{}", '""'],
    *["0000-00-00", "9999-12-31", "0001-01-01T00:00+23:59", "2099-12-31", "1990-01-01", "R0.0.0", "24:00", "合計"],
    *["sep=\r", "\\ud800", "1.5", "9999999999"],
]
MAP = """
[columns]
"番号" = "contract_id"
"額" = "amount_yen"
"方法" = "method"
[constants]
paid_on = 2025-03-19
[values.method]
"1" = "transfer"
[factors]
amount_yen = "1000"
"""


def mutated(content, random):
    for _ in range(random.choice([1, 1, 2, 4])):
        at = random.randrange(len(content) + 1)
        odd = random.choice(ODD).encode()
        words = [found.span() for found in re.finditer(rb'[^\s,<>=":{}]+|"[^"\n]*"', content)] or [(0, 0)]
        (start, end), other = random.choice(words), slice(*random.choice(words))
        lines = content.splitlines(keepends=True) or [b""]
        content = random.choice(
            [
                *[content[:start] + odd + content[end:]] * 4,
                *[content[:start] + content[other] + content[end:]] * 2,
                content[:at] + odd + content[at:],
                content[:at] + random.randbytes(1) + content[at + 1 :],
                content[:at] + content[at + random.randrange(1, 300) :],
                b"".join(random.choices(lines, k=len(lines))),
            ]
        )
    return content


def parts_of(content):
    with ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def mutated_inside(content, random):
    """A zip's checksums stop most changes at the door, so most are made to one of its files."""
    if random.random() < 0.2:
        return mutated(content, random)
    parts = parts_of(content)
    chosen = random.choice([*parts, *["xl/worksheets/sheet1.xml"] * 8])
    with ZipFile(out := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, mutated(part, random) if name == chosen else part)
    return out.getvalue()


@pytest.fixture
def fuzz(tmp_path):
    def fuzz(content, read, mutate=mutated, rounds=ROUNDS):
        """The file that fails is left in the test's folder."""
        (path := tmp_path / "fuzzed").write_bytes(content)
        read(Source.open(path))
        for seed in range(rounds):
            path.write_bytes(mutate(content, Random(seed)))
            try:
                read(Source.open(path))
            except Refused as refusal:
                assert str(refusal.message) and all(str(fault.problem) for fault in refusal.faults)

    return fuzz


def reader_of(sample):
    readers = {"intervals": read_intervals, "jepx": read_jepx, "bank": read_statements}
    if read := readers.get(sample.split()[0]):
        return lambda source: list(read(source, Faults("")))
    return lambda source: list(read_table(source, LAYOUTS[sample], Faults("")))


@pytest.mark.parametrize("name", PARSERS)
def test_a_cell_gives_a_value_or_says_why_not(name):
    random = Random(name)
    good = re.split("[,\n]", "".join(SAMPLES.values()))
    for cell in [*ODD, *(mutated(random.choice(good).encode(), random) for _ in range(ROUNDS * 3))]:
        with suppress(cells.BadCell):
            assert PARSERS[name](cell if isinstance(cell, str) else cell.decode(errors="ignore")) is not None


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_table_is_read_or_refused(fuzz, sample, separator):
    fuzz(SAMPLES[sample].replace(",", separator).encode(), reader_of(sample), rounds=ROUNDS // 2)


def test_an_import_records_or_refuses_whatever_its_reader_lets_through(book, fuzz):
    def take(source):
        result = book.kaitori(*command_for(sample, source.path), *(["--dry-run"] if sample != "compare" else []))
        assert result.code in (0, 1) and "unexpected error" not in result.err, (sample, result.err)

    (book.folder / "contracts.csv").write_text(SAMPLES["contracts"], encoding="utf-8")
    book.run("import", "contracts", "contracts.csv")
    for sample in SAMPLES:
        fuzz(SAMPLES[sample].encode(), take, rounds=ROUNDS // 20)


def test_large_files_of_half_hours_are_read_or_refused(fuzz):
    fuzz(SAMPLES["intervals"].encode(), lambda source: list(read_intervals(source, Faults(""), vector_bytes=0)))


def test_a_workbook_is_read_or_refused(fuzz):
    content = SAVINGS["a workbook of numbers and days"](list(csv.reader(StringIO(SAMPLES["readings"]))))
    fuzz(content, reader_of("readings"), mutated_inside, ROUNDS // 2)


@pytest.mark.parametrize("line_end", [b"", b"\r\n"])
def test_a_zengin_statement_is_read_or_refused(fuzz, line_end):
    def overwritten(content, random):
        at, odd = random.randrange(len(content)), random.choice(ODD).encode("cp932", "replace")[:6]
        return random.choice([content[:at] + odd + content[at + len(odd) :], mutated(content, random)])

    fuzz(line_end.join([*account(), END]), reader_of("bank"), overwritten)


def test_a_statement_with_no_headings_is_read_or_refused(fuzz):
    fuzz("1,見本\n2,2025.3.19,振込,ミホン,3300,0,6700\n2,2025.3.21,振込,,0,300,7000\n8\n".encode(), reader_of("bank"))


def test_a_column_map_is_used_or_refused(fuzz, tmp_path):
    (table := tmp_path / "theirs.csv").write_text("番号,額,方法\nA,1.5,1\n", encoding="utf-8")

    fuzz(MAP.encode(), lambda source: reader_of("payments")(Source.open(table).mapped_by(source)))


@pytest.fixture
def closed(book):
    book.contract()
    book.load("readings", "A,2024-06-11,2024-07-10,300")
    book.half_hours("A", {"2024-06-11": 1})
    book.close("2024-07")
    return book


def test_a_dump_is_restored_or_refused(closed, fuzz, tmp_path_factory):
    def read(source):
        restore(Ledger.at(str(tmp_path_factory.mktemp("restored") / "ledger.db"), "tester"), source.path)

    closed.run("export", "log", "--out", "dump.jsonl")
    fuzz((closed.folder / "dump.jsonl").read_bytes(), read, rounds=ROUNDS // 4)


def test_a_pack_is_checked_or_refused_even_if_its_manifest_was_mended(closed, fuzz):
    def forged(content, random):
        name = random.choice(["events.jsonl", *(name for name in pack.files if name.endswith((".json", ".jsonl")))])
        if name == "manifest.json":
            return mutated(content, random)
        return pack.forged(files={name: mutated(pack.files[name], random)})

    pack = Pack(closed)
    fuzz(pack.forged(), lambda source: check_pack(BytesIO(source.path.read_bytes())), forged)
