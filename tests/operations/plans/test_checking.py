import json
import re
import tomllib
from pathlib import Path

import jsonschema_rs
import pytest

from formats.plans.plan_files import shipped_text
from formats.text.toml_lines import Lines, leaves

ROOT = Path(__file__).parents[3]
FILES = sorted([*ROOT.glob("domain/plans/*.toml"), *ROOT.glob("examples/plans/*.toml")])
SCHEMA = ROOT / "docs/reference/plan.schema.json"
HERE = "# here"


def changed(*changes, model="todock", examples=False):
    text = shipped_text(model).text.replace(f'id = "{model}"', 'id = "ours"')
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text if examples else text.partition("[[examples]]")[0]


def marked_lines(text):
    return [number for number, line in enumerate(text.split("\n"), 1) if HERE in line]


def told_lines(output):
    return list(map(int, re.findall(r"^ours\.toml, line (\d+)", output, re.MULTILINE)))


@pytest.fixture
def check(kaitori, tmp_path):
    def run(text, *words):
        (tmp_path / "ours.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return kaitori("plans", "check", "ours.toml", *words)

    return run


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_plan_in_the_project_has_examples_that_come_out_right_and_fits_the_schema(kaitori, path):
    document = json.loads(json.dumps(tomllib.loads(path.read_text("utf-8")), default=str))

    assert re.search(r"came out right: [1-9]", kaitori("plans", "check", path).out)
    jsonschema_rs.validate(json.loads(SCHEMA.read_text("utf-8")), document)


def test_the_schema_in_the_docs_is_the_one_that_the_models_give(kaitori):
    printed = json.loads(kaitori("plans", "schema").out)

    assert printed == json.loads(SCHEMA.read_text("utf-8")), (
        "run: kaitori plans schema --out docs/reference/plan.schema.json"
    )
    assert printed["definitions"]["Rate"]["properties"]["clause"]["description"] == "The clause of the published terms."


@pytest.mark.parametrize("change", [('"13.5"', "13.5"), ("months_later", "month_later"), ('"flat"', '"flta"')])
def test_the_schema_lets_an_editor_see_a_slip(change):
    document = json.loads(json.dumps(tomllib.loads(changed(change)), default=str))

    assert not jsonschema_rs.is_valid(json.loads(SCHEMA.read_text("utf-8")), document)


FAULTS = [
    ("todock", 'value = "13.5"', "value = 13.5", 'Put it in quotes: "13.5".'),
    ("todock", 'value = "13.5"', 'value = "13,5"', "is not a number"),
    ("todock", 'value = "13.5"', 'value = "-1"', "Write 0 or more."),
    ("todock", "day = 20", "dya = 20\nday = 20", 'There is no key "dya"'),
    ("todock", "day = 20", "day = 32", "Write 31 or less."),
    ("todock", "day = 20", 'day = "20"', "a whole number with no quotes"),
    ("todock", "day = 20", "day = ２０", "full-width"),
    ("todock", "day = 20", "day 20", "This line is not TOML."),
    ("todock", "day = 20", 'method = "transfer"', "has been given before"),
    ("todock", "closing_months = [2]", "closing_months = [2, 13]", "Write 12 or less."),
    ("todock", "months_later = 1", "month_later = 1", "Did you mean months_later?"),
    ("todock", 'kind = "flat"', 'kind = "flta"', "Did you mean flat?"),
    ("todock", 'mode = "down"', 'mode = "floor"', "Write one of down, half_up, up, none."),
    ("todock", 'rate = "triple"', 'rate = "tripel"', "Did you mean triple?"),
    ("todock", "effective_on = 2023-12-01", "effective_on = 9999-12-31", "to 2099-12-31"),
    ("todock", "effective_on = 2023-12-01", "effective_on = 2023-12-01T09:00:00", "a date such as"),
    ("toho-enefarm", "per = 1000", "per = 0", "Write more than 0."),
    ("toho-enefarm", "effective_on = 2024-04-01", "effective_on = 2023-10-01", "Two versions"),
    ("chubu-waon", 'lapse_plan = "chubu-credit"', 'lapse_plan = "chubu-credt"', "Did you mean chubu-credit?"),
    ("chubu-waon", 'from_billing_month = "2024-05"', 'from_billing_month = "May"', 'a month such as "2025-04"'),
]


@pytest.mark.parametrize(("model", "old", "new", "words"), FAULTS, ids=[each[2] for each in FAULTS])
def test_one_slip_is_one_fault_on_its_own_line(check, model, old, new, words):
    first, *rest = new.split("\n")
    text = changed((old, "\n".join([f"{first} {HERE}", *rest])), model=model)

    result = check(text)

    assert (result.code, told_lines(result.err)) == (1, marked_lines(text))
    assert words in result.err


def test_every_fault_is_told_at_once_and_an_import_tells_the_same(check, kaitori, database):
    text = changed(
        ('value = "11"', f"value = 11.0 {HERE}"),
        ('[versions.bank_holiday]\nmoves = "earlier"', f"[versions.bank_holiday] {HERE}"),
        ('kwh = "301.9"', f'kwhs = "301.9" {HERE}'),
        examples=True,
    )

    result = check(text)

    assert told_lines(result.err) == marked_lines(text)
    assert "moves is missing.\n  Add it, as one of earlier, later." in result.err
    assert kaitori("import", "plans", "ours.toml") == result and not Path(database).exists()


def test_faults_are_told_in_japanese_too(check):
    told = check(changed(('rate = "triple"', 'rate = "tripel"')), "--lang", "ja").err

    assert "行目" in told and not re.search(r"[A-Za-z]+ [a-z]+ [a-z]+", told)


def test_a_bundle_whose_price_runs_out_cannot_work(check):
    result = check(changed(('rate = "set"', 'rate = "set"\nuntil_day = 2025-03-31')))

    assert result.code == 1 and "No price applies: bundle = set, from 2025-04-01." in result.err


def test_a_price_may_run_out_when_the_next_version_begins(check):
    assert check(changed(("per = 1000", "per = 1000\nuntil_day = 2024-03-31"), model="toho-enefarm")).code == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('rate = "set"', 'rate = "standard"', "The rate set is never used."),
        ('rate = "set"', 'rate = "set"\nunder_kw = 10', "bundle = set, from 10 kW."),
        ('rate = "set"', 'rate = "set"\nfirst_months = 6', "bundle = set, after the first months."),
        ('rate = "set"', 'rate = "set"\nareas = ["02"]', "bundle = set, in area 01."),
        ('rate = "set"', 'rate = "set"\nbilling_months = [1, 2]', "bundle = set, in billing month 3."),
    ],
)
def test_what_may_be_meant_is_only_a_warning(check, old, new, words):
    result = check(changed((old, new)))

    assert result.code == 0 and words in result.out and "Warnings: 1." in result.out


def test_a_wrong_example_shows_the_working_and_stops_an_import(check, kaitori):
    text = changed(('"13.5"', '"14"'), ("kwh = 301 }", f"kwh = 301 }} {HERE}"), examples=True)

    result = check(text)

    assert (result.code, told_lines(result.err)) == (1, marked_lines(text))
    assert "expects 4064, and the plan gives 4214" in result.err and "301 kWh × 14 = 4214 yen (set)" in result.err
    assert kaitori("import", "plans", "ours.toml") == result


@pytest.mark.parametrize(
    ("model", "old", "new", "words"),
    [
        ("todock", "due_on = 2025-03-19", "due_on = 2025-03-20", "the plan gives 2025-03-19"),
        ("todock", '{ bundle = "set" }\nkwh', '{ bundle = "sett" }\nkwh', "Did you mean set?"),
        ("todock", "period_end = 2024-07-10", "period_end = 2024-06-10", "before it starts"),
        ("todock", 'kwh = "301.9"', "", "has no energy"),
        ("toho-enefarm", "tax_yen = 228", "tax_yen = 229", "the plan gives 228"),
        ("toho-enefarm", "{ toho-raw-material = 95660 }", "{}", "It needs the index toho-raw-material"),
        ("chubu-waon", "points = 666", "points = 0", "the plan gives 666"),
        ("idemitsu-tocho", "fees_yen = 150", "fees_yen = 0", "the plan gives 150"),
        ("shin-dynamic", '"00:00" = 12, ', "", "It needs the JEPX price of tokyo"),
        ("shin-dynamic", '"12:00" = 2', '"2025-01-01 12:00" = 2', "outside the period"),
        # One day sells 1 kWh more at 8.01: 744.48 + 6.408, rounded up.
        ("shin-dynamic", '"12:00" = 2', '"2025-09-20 12:00" = 3, "12:00" = 2', "the plan gives 751"),
    ],
)
def test_each_part_of_an_example_counts(check, model, old, new, words):
    result = check(changed((old, new), model=model, examples=True))

    assert result.code == 1 and words in result.err


def test_examples_never_reach_the_log(check, kaitori):
    check(changed(examples=True))
    assert kaitori("import", "plans", "ours.toml").code == 0
    head = kaitori("head").out

    check(changed())

    assert kaitori("import", "plans", "ours.toml").code == 0 and kaitori("head").out == head


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("#" * 1_000_001, "1,000,000 bytes"),
        ("a = " + "[" * 100_000, "nested more than 12"),
        ("a." * 400_000 + "a = 1", "nested more than 12"),
        ("[[versions]]\n" * 101, "no more than 100"),
        ("[[examples]]\n" * 201, "no more than 200"),
        ("a = " + "9" * 5_000, "far too long"),
        ("a = 0x" + "f" * 5_000, "far too long"),
        ('a = """' + '\\"' * 400_000, "not TOML"),
        (b"\x81\x00\xff\x81", "not a text file"),
        ("", "id is missing"),
    ],
    ids=range(10),
)
def test_what_is_beyond_a_limit_is_refused(check, text, words):
    result = check(text)

    assert result.code == 1 and words in result.err


def test_a_files_text_stays_text(check):
    text = changed(('"The set rate"', r'"{name.__class__} \u001b[2J"'), ("= 4064", "= 1"), examples=True)

    told = check(text).err

    assert "{name.__class__}" in told and "\x1b" not in told


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_plan_saved_on_windows_keeps_its_lines(check, encoding):
    text = changed(("day = 20", f"day = 32 {HERE}"))

    assert told_lines(check(text.replace("\n", "\r\n").encode(encoding)).err) == marked_lines(text)


def test_lines_are_found_however_the_toml_is_laid_out():
    text = """\
s = '''
[[v]] # not a table'''
[[v]]
[[v.p]]
a = 5
[[v]]
[[ v . "p" ]]
"b.c" . d = 8
[[v.p]]
e = [ # ]
  11, { f = [11], g = "}" },
  [12, 1.5],
]
h = 14"""
    lines = Lines(text)

    numbers = {path: value for path, value in leaves(tomllib.loads(text)) if isinstance(value, int)}

    assert len(numbers) == 6 and {path: lines.of(path) for path in numbers} == numbers


def test_a_new_plan_keeps_its_models_comments_and_says_what_is_left_to_fill_in(kaitori, tmp_path):
    assert kaitori("plans", "new", "ours", "--from", "toho-enefarm", "--out", "a.toml").code == 0
    text = (tmp_path / "a.toml").read_text("utf-8")

    assert text.startswith("#:schema ./plan.schema.json\n") and (tmp_path / "plan.schema.json").exists()
    assert "# Version 2023.10" in text and tomllib.loads(text)["id"] == "ours"
    assert "about.source: Warning: This is still to be filled in." in kaitori("plans", "check", "a.toml").out


@pytest.mark.parametrize(
    "words", ["ours --from todock --out kept.toml", "todock --from todock", "../Ours --from todock", "ours --from x"]
)
def test_a_new_plan_replaces_nothing_and_needs_good_names(kaitori, tmp_path, words):
    (tmp_path / "kept.toml").write_text("mine")

    assert kaitori("plans", "new", *words.split()).code == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_plan_is_shown_with_or_without_the_word_show(kaitori):
    shown = kaitori("plans", "show", "toho-enefarm", "--on", "2024-03-31")

    assert "2024-03-31" in shown.out
    assert shown == kaitori("plans", "toho-enefarm", "--on", "2024-03-31")
    assert shown == kaitori("plans", "--on", "2024-03-31", "toho-enefarm")
