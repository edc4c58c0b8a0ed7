"""The frame's promises, held on a few toy commands."""

import errno
import json
import os
import signal
import sys
from io import StringIO
from pathlib import Path

import pytest
from openpyxl import load_workbook

from api.cli.frame import Group, argument, command, command_group, dry_run, group, option, output, yes
from api.cli.running import run
from api.cli.values import DAY, MONTH, choice, integer
from domain.core.messages import Fault, Refused, say
from formats.tables.rows import Rows

HELP = say("Show this help.")
ROWS = Rows(["contract_id", "amount_yen"], [("A1", 1200)], notes=[say("A note.")])


class Terminal(StringIO):
    def isatty(self):
        return True


@pytest.fixture
def toy(tmp_path, monkeypatch, capsys):
    """Runs `kaitori toy do …`, whose work is the function given."""
    monkeypatch.chdir(tmp_path)

    def run_toy(line, work=lambda session, **given: None):
        toys = group("toy", help=HELP)

        @command("do", help=HELP, parent=toys, examples=["kaitori toy do --dry-run"])
        @argument("month", type=MONTH, required=False, help=HELP)
        @option("--on", type=DAY, help=HELP)
        @option("--jobs", type=integer(1, 64), default=2, help=HELP)
        @option("--contract", "contracts", multiple=True, help=HELP)
        @output()
        @dry_run
        @yes
        def do(session, **given):
            work(session, **given)

        @command_group("plans", help=HELP)
        def plans(session):
            session.print("all plans")

        @command("show", help=HELP, parent=plans)
        @argument("plan", type=choice(["a", "b"]), help=HELP)
        def show(session, plan):
            session.print(f"plan {plan}")

        root = Group("kaitori", None, HELP, [], {"toy": (toys, HELP), "plans": (plans, HELP)})
        return run(root, line.split()), *capsys.readouterr()

    return run_toy


def show_rows(session, **_):
    session.show(ROWS)


def raising(error):
    def work(session, **_):
        session.show(ROWS)
        raise error

    return work


@pytest.mark.parametrize(
    "line",
    [
        "--db x.db --user 見本 --lang ja toy do",
        "toy do --db x.db --user 見本 --lang=ja",
        "--db other.db toy --user 見本 do --db x.db --lang ja",
    ],
)
def test_common_options_may_stand_anywhere_and_beat_the_environment(toy, monkeypatch, line):
    monkeypatch.setenv("KAITORI_DB", "environment.db")

    assert toy(line, lambda s, **_: s.print(f"{s.db} {s.user} {s.lang}")) == (0, "x.db 見本 ja\n", "")


def test_a_command_gets_parsed_values(toy):
    def work(session, month, on, jobs, contracts):
        session.print(f"{month.days.last} {on.isoformat()} {jobs + 1} {contracts} {session.dry_run}")

    result = toy("toy do 2024-02 --on 2024/7/1 --contract A --contract B --dry-run", work)

    assert result == (0, "2024-02-29 2024-07-01 3 ('A', 'B') True\n", "")


def test_a_group_runs_by_itself_only_when_no_command_under_it_is_named(toy):
    assert toy("plans") == (0, "all plans\n", "")
    assert toy("plans show a") == (0, "plan a\n", "")


def test_a_group_with_no_work_of_its_own_lists_its_commands(toy):
    code, out, err = toy("toy")

    assert (code, out) == (2, "")
    assert "  do  Show this help." in err


@pytest.mark.parametrize(
    ("line", "english", "japanese"),
    [
        ("plan", "Did you mean plans?", "plans の誤り"),
        ("toy do --dryrun", "Did you mean --dry-run", "オプション --dryrun はありません"),
        ("toy do --on", "--on needs a value", "値が必要"),
        ("toy do --yes=1", "--yes takes no value", "値を指定できません"),
        ("toy do 2024-13", 'MONTH: "2024-13" is not a month', "MONTH："),
        ("toy do --on 2023-02-29", '--on: "2023-02-29" is not a day', "--on："),
        ("toy do 2024-07 more", "too many arguments: more", "引数が多すぎます"),
        ("toy do --jobs 0", "The least is 1", "最小値は 1"),
        ("toy do --jobs 65", "The most is 64", "最大値は 64"),
        ("toy do --jobs 1.5", "not a whole number", "整数ではありません"),
        ("toy do --db=", "--db: It is empty", "空です"),
        ("toy do --user \udc8c", "not UTF-8", "UTF-8 の文字列"),
        ("toy do --format xlsx", "Add --out", "--out FILE.xlsx を付けて"),
        ("plans show", "PLAN is missing. Give one of these: a, b.\nSee: kaitori plans show --help", "a、b"),
    ],
)
def test_wrong_usage_is_status_2_and_is_explained_in_either_language(toy, line, english, japanese):
    for lang, words in (("en", english), ("ja", japanese)):
        code, out, err = toy(f"--lang {lang} {line}")

        assert (code, out) == (2, "")
        assert words in err


def test_help_is_in_the_language_named_even_after_it(toy):
    code, out, _ = toy("toy do --help --lang ja")

    assert code == 0
    assert out.startswith("使い方：kaitori toy do [MONTH] [OPTIONS]")
    assert out.endswith("例：\n  kaitori toy do --dry-run\n")


def test_a_refusal_lists_its_faults_and_then_what_became_of_the_ledger(toy):
    faults = [
        Fault(say('"3E+20" is not a point number.'), say("Download it again."), "a.csv", 1400, "point_id", "3E+20"),
        Fault(say("It is unknown."), say("Mend it."), "a.csv", 1401, "plan", "x\n\x1b"),
        Fault(say("It is late."), say("Wait.")),
    ]

    code, _, err = toy("toy do", raising(Refused(say("Nothing was imported."), faults)))

    assert code == 1
    assert err.splitlines()[1:] == [
        'a.csv, row 1400, column point_id: "3E+20" is not a point number.',
        "  Download it again.",
        r'a.csv, row 1401, column plan, value "x\n\x1b": It is unknown.',
        "  Mend it.",
        "It is late.",
        "  Wait.",
        "Nothing was imported.",
    ]


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "Stopped."),
        (OSError(errno.ENOSPC, "full"), 1, "The disk is full."),
        (BrokenPipeError(errno.EPIPE, "closed"), 141, "The output was closed"),
        (ValueError("odd\nprivate"), 1, "(ValueError: odd)"),
    ],
)
def test_a_failure_leaves_a_message_and_no_traceback_or_file(toy, tmp_path, error, status, words):
    code, _, err = toy("toy do --out a.csv", raising(error))

    assert code == status
    assert words in err
    assert "Traceback" not in err
    assert not list(tmp_path.iterdir())


def test_the_traceback_can_be_asked_for(toy, monkeypatch):
    monkeypatch.setenv("KAITORI_DEBUG", "1")

    assert "Traceback" in toy("toy do", raising(ValueError()))[2]


def test_sigterm_unwinds_as_ctrl_c_does(toy, tmp_path):
    code, _, err = toy("toy do --out a.csv", lambda *_, **__: os.kill(os.getpid(), signal.SIGTERM))

    assert (code, list(tmp_path.iterdir())) == (143, [])
    assert err.startswith("Stopped.")


def test_the_format_follows_the_files_ending_unless_it_is_named(toy):
    for options in ("a.csv", "a.JSON", "a.xlsx", "b.csv --format table"):
        assert toy(f"toy do --lang ja --out {options}", show_rows)[:2] == (0, "")

    assert Path("a.csv").read_bytes() == b"\xef\xbb\xbfcontract_id,amount_yen\nA1,1200\n"
    assert json.loads(Path("a.JSON").read_bytes()) == [{"contract_id": "A1", "amount_yen": 1200}]
    assert list(load_workbook("a.xlsx").active.values) == [("契約番号", "金額（円）"), ("A1", 1200)]
    assert Path("b.csv").read_text("utf-8").startswith("契約番号  金額（円）\n")


def test_nothing_but_the_first_rows_gets_into_csv(toy):
    def work(session, **_):
        session.print("A heading")
        session.show(ROWS)
        session.show(Rows(["kind"], [["late"]]))

    code, out, err = toy("toy do --format csv", work)

    assert (code, out) == (0, "contract_id,amount_yen\nA1,1200\n")
    assert err == "A heading\nA note.\nKind\n----\nlate\n"


def test_json_is_valid_when_a_command_has_nothing_to_show(toy):
    assert json.loads(toy("toy do --format json")[1]) == []


@pytest.mark.parametrize(
    ("out", "words"),
    [("missing/a.csv", "missing/a.csv: There is no such"), (".", "is a folder"), ("./kaitori.db", "the ledger itself")],
)
def test_a_bad_output_file_is_refused_before_the_work_starts(toy, out, words):
    started = []

    code, _, err = toy(f"toy do --out {out}", lambda *_, **__: started.append(True))

    assert (code, started) == (1, [])
    assert words in err


@pytest.mark.parametrize(
    ("keyboard", "options", "status"),
    [
        (Terminal("y\n"), "", 0),
        (Terminal("ｙ\n"), "", 0),
        (Terminal("\n"), "", 1),
        (Terminal(""), "", 1),
        (Terminal("n\n"), "--yes", 0),
        (Terminal("n\n"), "--dry-run", 0),
        (StringIO("n\n"), "", 0),
    ],
)
def test_only_a_terminal_is_asked_and_only_a_yes_goes_on(toy, monkeypatch, keyboard, options, status):
    monkeypatch.setattr(sys, "stdin", keyboard)
    monkeypatch.setattr(sys, "stderr", Terminal())

    assert toy(f"toy do {options}", lambda session, **_: session.confirm(HELP))[0] == status


def test_progress_is_drawn_only_on_a_terminal(toy, monkeypatch):
    def work(session, **_):
        with session.progress() as report:
            report(say("Reading"), 5, None)
            report(say("Closing [b]"), 1500, 3000)

    assert toy("toy do", work) == (0, "", "")

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    assert toy("toy do", work)[0] == 0
    assert "Closing [b]" in screen.getvalue()
    assert "1,500 / 3,000" in screen.getvalue()
