"""Several lines for one thing, and one line for several."""

from datetime import date

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from domain.payments.fitting import deposits
from domain.payments.matching import Item, StatementLine, Target, share_out

RUN = "2025-03-19"
DEBIT = f"{RUN},-8800,総合振込"
A, B, C = f"{RUN},-3300,振込 ﾐﾎﾝ ｲﾁｺﾞｳ", f"{RUN},-3300,振込 ﾐﾎﾝ ﾆｺﾞｳ", f"{RUN},-2200,振込 ﾐﾎﾝ ｻﾝｺﾞｳ"
PAID = ["A paid", "B paid", "C paid"]
amounts = st.lists(st.integers(-4, 4).filter(bool), min_size=1, max_size=5)


@given(amounts, amounts)
def test_the_shares_of_a_set_add_up_to_each_line_and_to_each_thing(lines_yen, things_yen):
    assume(last_yen := sum(lines_yen) - sum(things_yen))
    things_yen, day = [*things_yen, last_yen], date(2025, 3, 19)
    lines = [StatementLine(n, day, yen) for n, yen in enumerate(lines_yen)]

    shares = share_out(lines, [Item(Target(kind="fee"), day, yen) for yen in things_yen])

    assert [sum(each.amount_yen for each in shares if each.line == line) for line in lines] == lines_yen
    assert [sum(each.amount_yen for each in shares if each.thing == n) for n in range(len(things_yen))] == things_yen


def test_a_run_debited_payee_by_payee_is_paid_once_each_has_a_line(any_database, sent, book):
    sent.bank(A, f"{RUN},-330,振込手数料 ﾐﾎﾝ ｲﾁｺﾞｳ", C, f"{RUN},-330,振込手数料")
    assert (sent.statuses[0], sent.open_items()) == ("A sent", ["sent_not_debited 3300"])
    assert book.lines("unproved-payments", "contract_id") == ["B"]
    assert "2,200 yen went out" in book.run("explain", "C", "--payment", RUN).out
    sent.bank("2025-03-21,-3630,振込 ﾐﾎﾝ ﾆｺﾞｳ")
    assert (sent.statuses, sent.open_items(), sent.net_debit_yen("bank_fees")) == (PAID, [], 900)
    book.run("verify")


def test_nameless_debits_are_the_payees_only_if_they_account_for_them_all(sent):
    sent.bank(f"{RUN},-2200,振込")
    assert len(sent.waiting) == 1
    sent.bank(f"{RUN},-3300,振込", f"{RUN},-3300,振込")
    assert (sent.statuses, sent.open_items()) == (PAID, [])


def test_a_withdrawal_under_another_name_or_beside_the_total_is_no_payees(sent):
    sent.bank(f"{RUN},-2200,振込 ﾍﾞﾂﾉ ﾋﾄ", A, DEBIT)
    assert (sent.statuses, sent.open_items()) == (PAID, ["unmatched -2200", "unmatched -3300"])


@pytest.mark.parametrize("lines", [[f"{RUN},-6600,総合振込"], [A, B]], ids=["total", "each"])
@pytest.mark.parametrize("entered_first", [True, False])
def test_a_payee_who_was_struck_out_is_due_and_the_rest_are_paid(sent, book, lines, entered_first):
    if not entered_first:
        sent.bank(*lines)
    book.record("C", "transfer_returned", RUN)
    sent.bank(*lines)
    assert (sent.statuses, sent.balances, sent.open_items()) == (["A paid", "B paid", "C returned"], ["C 2200"], [])


def test_a_person_can_say_who_was_struck_out_and_take_it_back(sent):
    sent.bank(f"{RUN},-5500,総合振込")
    (line,) = sent.waiting
    assert "The difference is 3,300 yen" in sent.say("match", line, "--run", RUN, refused=True).err
    sent.say("match", line, "--run", RUN, "--return", "B")
    assert (sent.balances, sent.open_items()) == (["B 3300"], [])
    sent.say("undo", line)
    assert (sent.balances, sent.open_items()) == ([], ["sent_not_debited 8800", "unmatched -5500"])


def test_a_run_whose_only_payee_was_struck_out_needs_no_line(treasury, book):
    treasury.households(A=300)
    treasury.send()
    book.record("A", "transfer_returned", RUN)
    assert treasury.open_items() == ["sent_not_debited 3300", "entered_no_line -3300"]
    treasury.bank("2025-03-31,-110,手数料")
    assert treasury.open_items() == []


@pytest.mark.parametrize(("text", "waits"), [("資金返却", 0), ("振込", 1), ("資金返却 ﾍﾞﾂﾉ ﾋﾄ", 1)])
def test_one_deposit_is_a_days_entered_returns_only_on_the_banks_word(sent, book, text, waits):
    book.load("events", "A,2025-03-21,transfer_returned", "C,2025-03-21,transfer_returned")
    sent.bank(DEBIT, f"2025-03-21,5500,{text}")
    assert len(sent.waiting) == waits
    for line in sent.waiting:
        sent.say("match", line, "--return", "A", "--return", "C")
    assert (sent.balances, sent.open_items()) == (["A 3300", "C 2200"], [])


def test_a_deposit_that_is_either_of_two_sets_waits(sent, book):
    book.load("events", *(f"{id},2025-03-21,transfer_returned" for id in "ABC"))
    sent.bank(DEBIT, "2025-03-21,5500,資金返却")
    assert len(sent.waiting) == 1


def test_a_debit_that_says_that_it_includes_its_fee_is_taken(sent):
    sent.bank(f"{RUN},-9130,総合振込 手数料込")
    assert (sent.statuses, sent.net_debit_yen("bank_fees"), sent.open_items()) == (PAID, 300, [])


def test_any_lines_that_add_up_are_one_match_and_are_undone_as_one(sent, book):
    sent.bank(f"{RUN},-5000,ﾍﾞﾂ", "2025-04-01,-4130,ﾍﾞﾂ")
    lines = sent.waiting
    sent.say("match", *lines, "--run", RUN, "--fee")
    head = book.head
    sent.say("match", *lines, "--run", RUN, "--fee")
    assert (book.head, sent.statuses, sent.net_debit_yen("bank_fees"), sent.open_items()) == (head, PAID, 300, [])
    assert sent.open_items("--to", "2025-03") == ["sent_not_debited 3800"]
    sent.say("undo", lines[1])
    assert (sent.waiting, sent.statuses[0], sent.net_debit_yen("bank_fees")) == (lines, "A sent", 0)


def test_a_person_can_name_some_payees_and_then_the_rest_of_the_run(sent, book):
    sent.bank(f"{RUN},-3300,ﾍﾞﾂ", f"{RUN},-5500,ﾍﾞﾂ")
    first, second = sent.waiting
    sent.say("match", first, "--run", RUN, "--contract", "B")
    assert book.lines("unproved-payments", "contract_id") == ["A", "C"]
    sent.say("match", second, "--run", RUN, "--contract", "B", "--contract", "C", refused=True)
    sent.say("match", second, "--run", RUN)
    assert (sent.statuses, sent.open_items()) == (PAID, [])


def test_a_file_that_the_bank_paid_twice_is_owed_back(sent, book):
    sent.bank(DEBIT, DEBIT)
    first, second = sent.waiting
    sent.say("match", first, "--run", RUN)
    sent.say("match", second, "--run", RUN, "--again")
    assert (sent.balances, sent.open_items()) == (["A -3300", "B -3300", "C -2200"], [])
    assert book.report("unproved-payments") == []
    sent.say("undo", second)
    assert (sent.balances, sent.open_items()) == ([], ["unmatched -8800"])
    book.run("verify")


def test_a_refund_that_came_in_two_lines_is_the_one_that_was_entered(owing, book):
    book.record("A", "refund_received", "2025-04-10", 2200)
    owing.bank("2025-04-10,2000,振込 ﾐﾎﾝ ｲﾁｺﾞｳ", "2025-04-11,200,振込 ﾐﾎﾝ ｲﾁｺﾞｳ")
    owing.say("match", *owing.waiting, "--refund", "A")
    assert (owing.balances, owing.open_items()) == ([], [])


def test_no_fee_turns_a_withdrawal_into_a_return(sent):
    sent.bank(f"{RUN},-100,ﾍﾞﾂ")
    assert "are deposits" in sent.say("match", *sent.waiting, "--return", "A", "--fee", refused=True).err


def test_of_many_entered_returns_a_days_are_found_without_trying_every_combination():
    days = [date(2025, 3, 21 + n % 3) for n in range(60)]
    entered = [Item(Target(kind="return", contract_id=str(n), fact=n + 1), day, 100 + n) for n, day in enumerate(days)]
    line = StatementLine(1, days[1], sum(range(101, 160, 3)), text="資金返却")

    (found,) = deposits(line, entered)

    assert (found.is_sure, found.targets) == (True, [item.target for item in entered[1::3]])


def test_a_run_is_not_paid_again_before_its_first_debit_is_matched(sent):
    sent.bank(DEBIT, DEBIT)
    assert "first debit" in sent.say("match", sent.waiting[0], "--run", RUN, "--again", refused=True).err


def test_a_debit_of_a_reversed_runs_own_day_restores_it_though_its_replacement_was_exported(sent, book):
    book.run("pay", "reverse", RUN, "--reason", "thought refused")
    sent.pay("2025-03-24")
    sent.bank(DEBIT)
    assert "twice" in book.run("pay", "export", "2025-03-24", "--out", "again", refused=True).err
    book.run("pay", "reverse", "2025-03-24", "--reason", "withdrawn")
    assert (sent.balances, sent.open_items()) == ([], [])


def test_a_reversed_runs_debit_less_one_payee_stops_its_replacement(sent, book):
    book.run("pay", "reverse", RUN, "--reason", "thought refused")
    book.run("pay", "prepare", "2025-03-24")
    sent.bank(f"{RUN},-6600,総合振込")
    assert "twice" in book.run("pay", "approve", "2025-03-24", "--user", "approver", refused=True).err
    sent.say("match", *sent.waiting, "--run", RUN, "--return", "C")
    assert (sent.balances, sent.open_items()) == (["C 2200"], [])


def test_a_debt_that_was_written_off_and_is_paid_after_all_is_a_refund_and_no_return(treasury, book):
    treasury.households(A=300)
    treasury.send()
    book.load("readings", "A,2024-06-11,2024-07-10,20", correct=True)
    book.close("2025-03")
    book.run("write-off", "A", "refund", "--on", "2025-04-01", "--reason", "cannot be traced")
    book.run("approve", book.run("approvals", "--format", "csv").rows[0]["position"], "--user", "approver")
    treasury.bank(f"{RUN},-3300,総合振込", "2025-04-03,3080,振込 ﾐﾎﾝ ｲﾁｺﾞｳ")
    assert (treasury.statuses, treasury.balances, treasury.open_items()) == (["A paid"], [], [])


def test_a_name_keeps_the_first_letter_that_a_banks_word_could_end_with(owing):
    owing.bank("2025-04-10,2200,振込＊ミホン　イチゴウ")
    assert (owing.balances, owing.open_items()) == ([], [])


def test_a_run_that_was_struck_out_whole_is_unproved_only_until_the_statements_cover_its_day(sent, book):
    for id in "ABC":
        book.record(id, "transfer_returned", RUN)
    assert book.lines("unproved-payments", "kind") == ["transfer"] * 3 + ["return"] * 3
    sent.bank("2025-03-03,-110,手数料", "2025-03-31,-110,手数料")
    assert book.report("unproved-payments") == []
