"""What makes a deposit a return, which transfer that is, and whose a reversed run's debit is."""

import pytest

from operations.ledger.ledger import Ledger
from projections.books.candidates import debits_of_reversed_runs

RUN, LATER = "2025-03-19", "2025-03-24"
DEBIT = f"{RUN},-8800,総合振込"


@pytest.mark.parametrize("name", ["ミホン ソウイチ", "ミホン ヘンレイ", "ミホン テイセイ"])
def test_a_banks_word_within_a_households_name_leaves_its_refund_a_refund(treasury, book, name):
    treasury.households({"A": name}, A=300)
    treasury.send()
    book.load("readings", "A,2024-06-11,2024-07-10,20", correct=True)
    book.close("2025-03")
    treasury.bank(f"{RUN},-3300,総合振込", f"2025-04-10,3080,振込 {name}")  # (300 − 20) × 11
    assert (treasury.statuses, treasury.balances, treasury.net_debit_yen("bank_fees")) == (["A paid"], [], 0)


@pytest.mark.parametrize("name", ["ｶ)ﾃｲｾｲｼﾖｳｼﾞ", "ﾃｲｾｲ ﾀﾛｳ"])
def test_a_stranger_whose_name_holds_the_word_reverses_nothing(sent, name):
    sent.bank(DEBIT, f"2025-03-21,8800,振込 {name}")
    assert (sent.statuses[0], sent.open_items()) == ("A paid", ["unmatched 8800"])


def test_a_strangers_deposit_is_not_a_return_that_was_entered_for_its_day(sent, book):
    book.record("C", "transfer_returned", "2025-03-21")
    sent.bank(DEBIT, "2025-03-21,2200,振込 ﾍﾞﾂﾉ ﾋﾄ")
    assert len(sent.waiting) == 1


def test_a_statement_with_no_text_matches_only_the_runs_own_debit(sent, book):
    book.record("C", "transfer_returned", "2025-03-21")
    book.load("bank", "20250319,,8800", "20250321,2200,", header="日付,入金金額,出金金額")
    book.run("reconcile")
    assert book.lines("unmatched", "amount_yen") == ["2200"]


@pytest.mark.parametrize(("second_yen", "waits"), [(1100, False), (3300, True)])
def test_an_earlier_transfer_can_come_back_after_a_later_one(treasury, book, second_yen, waits):
    treasury.households(A=300)
    treasury.send()
    book.load("payments", f"A,{LATER},{second_yen}")
    treasury.bank(f"{RUN},-3300,総合振込", f"{LATER},-{second_yen},振込", "2025-03-26,3300,組戻 ﾐﾎﾝ ｲﾁｺﾞｳ")
    assert len(treasury.waiting) == waits
    for line in treasury.waiting:
        assert "--paid-on" in treasury.say("match", line, "--return", "A", refused=True).err
        treasury.say("match", line, "--return", "A", "--paid-on", RUN)
    assert (treasury.statuses, treasury.open_items()) == (["A returned", "A paid"], [])


def test_undoing_a_return_that_was_paid_again_warns_and_matching_it_again_mends_all(sent, book):
    sent.bank(DEBIT)
    line = sent.bank("2025-03-21,2200,資金返却").out.split("2,200")[1].split()[0]
    assert "paid again" not in sent.say("undo", line, "--dry-run").err
    sent.pay_again("C", LATER)
    sent.bank(f"{LATER},-2200,総合振込")
    for options in (["--dry-run"], []):
        assert f"C was paid again on {LATER}" in sent.say("undo", line, *options).err
    assert sent.balances == ["C -2200"]
    sent.say("match", line, "--return", "C")
    assert (book.report("due"), book.report("refunds"), sent.open_items()) == ([], [], [])


@pytest.fixture
def reversed_run(sent, book):
    book.run("pay", "reverse", RUN, "--reason", "thought to be refused")
    return sent


@pytest.mark.parametrize(
    "lines",
    [[DEBIT], [f"{RUN},-3300,ﾐﾎﾝ ｲﾁｺﾞｳ", f"{RUN},-3300,ﾐﾎﾝ ﾆｺﾞｳ", f"{RUN},-2200,ﾐﾎﾝ ｻﾝｺﾞｳ"]],
    ids=["total", "each"],
)
def test_a_reversed_runs_debit_restores_it_until_its_last_line_is_undone(reversed_run, book, lines):
    made = reversed_run.bank(*lines)
    assert "stand again" in made.err
    assert (reversed_run.statuses[0], reversed_run.balances, reversed_run.open_items()) == ("A paid", [], [])
    for row in made.out.splitlines():
        if row.startswith(RUN):
            assert reversed_run.balances == []
            reversed_run.say("undo", row.split()[2])
    assert reversed_run.balances == ["A 3300", "B 3300", "C 2200"]
    book.run("verify")


def test_a_line_that_fits_a_reversed_run_never_confirms_its_replacement(reversed_run, book, database):
    reversed_run.pay(LATER, "--arrears")
    reversed_run.bank("2025-03-21,-8800,総合振込")
    with Ledger.at(database, "tester").reading() as books:
        assert [(line.amount_yen, run.name) for line, run in debits_of_reversed_runs(books)] == [(-8800, RUN)]
    assert "pays it twice" in reversed_run.say("match", *reversed_run.waiting, "--run", RUN).err
    assert reversed_run.open_items() == ["sent_not_debited 8800"]


def test_a_line_of_the_replacements_own_day_is_the_replacements(reversed_run):
    reversed_run.pay(LATER, "--arrears")
    reversed_run.bank(f"{LATER},-8800,総合振込")
    assert (reversed_run.balances, reversed_run.open_items()) == ([], [])


def test_a_return_waits_while_a_reversed_run_may_have_sent_the_same_sum(reversed_run):
    reversed_run.pay(LATER, "--arrears")
    reversed_run.bank(DEBIT, f"{LATER},-8800,総合振込", "2025-03-26,2200,組戻 ﾐﾎﾝ ｻﾝｺﾞｳ")
    assert "C returned" not in reversed_run.statuses


def test_a_return_waits_while_the_bank_may_have_paid_a_file_twice(sent):
    sent.bank(DEBIT, DEBIT, "2025-03-21,3300,組戻 ﾐﾎﾝ ｲﾁｺﾞｳ", "2025-03-24,3300,組戻")
    assert "B returned" not in sent.statuses


def test_a_later_deposit_is_not_taken_for_a_payee_who_was_struck_out(sent, book):
    book.record("A", "transfer_returned", RUN)
    sent.bank(f"{RUN},-5500,総合振込", "2025-03-24,3300,組戻")
    assert (sent.statuses, sent.open_items()) == (["A returned", "B returned", "C paid"], [])


def test_a_return_that_the_statements_should_show_is_open_though_its_transfer_came_before_them(sent, book):
    sent.bank("2025-03-21,-8800,総合振込")
    book.record("C", "transfer_returned", "2025-03-24")
    assert sent.open_items() == ["entered_no_line -2200"]


@pytest.mark.parametrize(("text", "waits"), [("振込 ｶ)ﾃｽｳﾘﾖｳﾅﾋﾞ", True), ("ｿｳﾌﾘﾃｽｳﾘﾖｳ", False), ("ﾃｽｳﾘﾖｳ(ｿｳﾌﾘ)", False)])
def test_the_word_for_a_fee_within_a_name_makes_no_fee(sent, text, waits):
    sent.bank(DEBIT, f"{RUN},-495,{text}")
    assert len(sent.waiting) == waits


@pytest.mark.parametrize(
    ("text", "status"),
    [("振込 ﾍﾞﾂﾉ ﾋﾄ", "A sent"), ("振込 ﾐﾎﾝﾃﾞﾝﾘﾖｸ", "A paid"), ("振込 ｿｳﾌﾘ", "A paid"), ("振込 ﾐﾎﾝ ｲﾁｺﾞｳ ﾎｶ", "A paid")],
)
def test_a_transfer_to_a_stranger_is_not_the_runs_total(sent, text, status):
    sent.bank(f"{RUN},-8800,{text}")
    assert sent.statuses[0] == status


def test_a_payee_whose_own_debit_may_be_waiting_was_not_struck_out(sent, book):
    book.record("C", "transfer_returned", "2025-03-21")
    sent.bank(f"{RUN},-6600,振込", f"{RUN},-2200,振込")
    assert len(sent.waiting) == 2


@pytest.mark.parametrize(("yen", "waits"), [(2640, True), (2000, False)])
def test_a_part_of_a_debt_waits_if_it_could_be_the_transfer_less_a_fee(treasury, book, yen, waits):
    treasury.households(A=300)
    treasury.send()
    book.load("readings", "A,2024-06-11,2024-07-10,20", correct=True)
    book.close("2025-03")
    treasury.bank(f"{RUN},-3300,総合振込", f"2025-04-10,{yen},振込 ﾐﾎﾝ ｲﾁｺﾞｳ")  # It owes 3,080, and 3,300 − 660 = 2,640.
    assert len(treasury.waiting) == waits


def test_nameless_debits_with_their_fees_stop_the_run_that_replaces_a_reversed_one(reversed_run, book):
    reversed_run.bank(f"{RUN},-3465,振込", f"{RUN},-3465,振込", f"{RUN},-2365,振込")  # Each with 165 yen.
    book.run("pay", "prepare", LATER, "--arrears")
    assert RUN in book.run("pay", "approve", LATER, "--user", "approver", refused=True).err


def test_a_nameless_return_is_not_taken_for_one_net_of_a_fee_if_it_could_be_two_whole_ones(treasury):
    treasury.households(A=540, B=300, C=200)
    treasury.send()
    treasury.bank(f"{RUN},-11440,総合振込", "2025-03-21,5500,口座相違")  # 5,940 − 440, or 3,300 + 2,200

    assert (treasury.statuses, treasury.open_items()) == (["A paid", "B paid", "C paid"], ["unmatched 5500"])


def test_a_whole_transfer_from_a_household_that_owes_less_waits_unless_the_bank_calls_it_a_return(treasury, book):
    treasury.households({"A": "ミホン イチゴウ"}, A=300)
    treasury.send()
    book.load("readings", "A,2024-06-11,2024-07-10,200", correct=True)
    book.close("2025-03")
    treasury.bank(f"{RUN},-3300,総合振込", "2025-04-10,3300,振込 ミホン イチゴウ")  # It owes (300 − 200) × 11.

    assert (treasury.statuses, treasury.open_items()) == (["A paid"], ["unmatched 3300"])
