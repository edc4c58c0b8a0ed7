"""Three days' work, by clicks alone. `todock` pays 11 yen a kWh, and June 2024's money on 2025-03-19."""

from io import BytesIO
from zipfile import ZipFile

import pypdfium2

from tests.formats.bank.zengin_reader import read_transfers
from tests.operations.pay.office import DAY, Office, account
from tests.operations.reconcile.conftest import Treasury


def test_two_people_take_a_month_from_its_readings_to_the_bank_file(log_in, book):
    Office(book).payer()
    book.contract("A", **account(1111111))
    book.contract("B", **account(2222222))
    header = "point_id,period_start,period_end,kwh"
    a, b = (f"{book.points[id]},2024-06-11,2024-07-10" for id in "AB")
    # An admin has the right to approve, so only having prepared the run can stop them.
    preparer, approver = log_in("admin"), log_in("approver")

    head = book.head
    preparer.go("Month end")
    preparer.drop("faulty.csv", header, f"{a},300", f"{b},2OO")
    preparer.sees("3 kwh 2OO")
    assert preparer.button("Record this file").count() == 0
    preparer.press("Discard")
    preparer.drop("検針.csv", header, f"{a},300", f"{b},200")
    preparer.button("Record this file").wait_for()
    assert book.head == head
    preparer.press("Record this file")
    preparer.sees("This import starts at position")

    preparer.fill("Close through", "2024-07")
    preparer.press("Dry run")
    preparer.sees("5,500")
    assert book.report("charges") == []
    preparer.press("Close through 2024-07")
    preparer.sees("To sign")
    assert book.lines("charges", "contract_id amount_yen") == ["A 3300", "B 2200"]

    preparer.go("Payments")
    preparer.page.locator("[name=day]").last.fill(DAY)  # The form above it is for arrears.
    preparer.press("Prepare")
    preparer.sees("You prepared this run, so another person must approve it.")
    assert preparer.button("Approve").count() == preparer.button("Export").count() == 0

    approver.go("Payments")
    approver.page.locator(f'a[href="/payments/{DAY}"]').first.click()
    approver.sees("5,500")
    approver.press("Approve")
    approver.sees(f"The run {DAY} is approved.")

    preparer.page.reload()
    preparer.press("Export")
    file = read_transfers(preparer.download("Download"))
    assert [(each.account_number, each.amount_yen) for each in file.transfers] == [("1111111", 3300), ("2222222", 2200)]
    assert (file.month_day, file.total_yen) == ("0319", 5500)
    book.run("verify")


def test_a_statement_is_matched_and_a_person_decides_the_unsure_line(log_in, book):
    treasury = Treasury(book)
    treasury.households(A=300, B=300, C=200)
    treasury.send()
    operator = log_in("operator")

    operator.go("Reconciliation")
    operator.drop("bank.csv", "日付,摘要,入金金額,出金金額", "20250319,総合振込,,8800", "20250321,組戻,3300,")
    operator.press("Record this file")
    operator.press("Run the matching")
    operator.sees("Lines matched: 1.")
    assert treasury.statuses == ["A paid", "B paid", "C paid"]

    candidates = operator.page.locator(".candidate")
    assert candidates.count() == 2, "A and B were each sent 3,300 yen"
    candidates.filter(has_text="transfer to B").get_by_role("button", name="Match").click()
    operator.sees("Every bank line is matched.")
    assert treasury.statuses == ["A paid", "B returned", "C paid"]
    assert treasury.net_debit_yen("bank") == -8800 + 3300


def test_a_dispute_is_opened_compared_with_what_was_known_and_settled(log_in, book):
    book.contract("A")
    book.load("readings", "A,2024-06-11,2024-07-10,300")
    book.close("2024-07")
    book.load("payments", "A,2024-08-02,3300")
    book.load("readings", "A,2024-06-11,2024-07-10,200", correct=True)
    book.close("2024-08")
    support, operator = log_in("support"), log_in("operator")

    support.go("Disputes")
    support.fill("Find a contract", "ﾐﾎﾝ")
    support.press("Search")
    support.follow("A")
    support.fill("What the household says", "<script>alert('300 kWh was right')</script>")
    support.fill("Billing month", "2024-07")
    support.press("Open a dispute")
    support.sees("owes back 1,100 yen, of which a dispute holds back 1,100 yen")
    support.sees("<script>alert('300 kWh was right')</script>")
    support.sees("2024-07 2024-06-11 3,300 2,200 3,300 +1,100")  # Paid, booked now, and as known then.
    statement = pypdfium2.PdfDocument(support.download("Issue the statement"))
    assert "2,200" in statement[0].get_textpage().get_text_bounded()

    operator.go("Disputes")
    operator.follow("A")
    assert any(
        name.endswith(".pdf") for name in ZipFile(BytesIO(operator.download("Download the evidence pack"))).namelist()
    )

    support.fill("How it was settled", "The household has seen the grid operator's correction.")
    support.press("Settle the dispute")
    support.sees("No dispute is open.")
    assert book.lines("disputes", "status author") == ["settled sample-support"]
