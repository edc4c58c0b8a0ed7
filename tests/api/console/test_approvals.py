import pytest

from formats.tables.sources import Source
from operations.imports.imports import import_file
from operations.imports.intake import ImportOptions
from tests.operations.pay.office import DAY, Office


@pytest.fixture
def office(book):
    office = Office(book)
    office.owe("A")
    book.close("2024-07")
    return office


@pytest.fixture
def goodwill(office, book):
    """The page of a proposal that the user `admin` made."""
    book.run("goodwill", "A", 500, "--reason", "<script>late", "--user", "admin")
    return f"/approvals/{waiting(book)[0]}"


def waiting(book):
    return [row["position"] for row in book.run("approvals", "--format", "csv").rows]


def test_runs_and_proposals_wait_on_one_page(office, goodwill, site):
    office.pay("prepare", DAY)
    for role in ("auditor", "operator", "approver", "admin"):
        text = site.browser(role).get("/approvals").text
        assert f'"{goodwill}"' in text and f'"/payments/{DAY}"' in text and "&lt;script&gt;late" in text
        assert ("Your own" in text) == (role == "admin")
    assert [site.browser("support").get(path).status_code for path in ("/approvals", goodwill)] == [403, 403]


def test_only_another_person_who_is_an_approver_approves(book, goodwill, site):
    admin, approver = site.browser("admin"), site.browser("approver")
    text = admin.get(goodwill).text
    assert "You proposed this" in text and "/approve" not in text and "<script>" not in text
    assert admin.submit(f"{goodwill}/approve").is_client_error
    assert site.browser("operator").submit(f"{goodwill}/approve").status_code == 403
    assert approver.submit(f"{goodwill}/approve?as_of={DAY}").status_code == 409 and waiting(book)
    assert "Approved." in approver.submit(f"{goodwill}/approve").text and not waiting(book)
    assert "/reject" not in approver.get(goodwill).text


def test_a_rejection_keeps_its_reason(book, goodwill, site):
    assert site.browser("auditor").submit(f"{goodwill}/reject", reason="no").status_code == 403
    approver = site.browser("approver")
    assert approver.submit(f"{goodwill}/reject", reason="").is_client_error and waiting(book)
    approver.submit(f"{goodwill}/reject", reason="the wrong contract")
    assert "the wrong contract" in approver.get(goodwill).text and not waiting(book)


def test_a_new_account_stands_beside_the_old_and_is_whole_only_for_those_who_need_it(office, site, tmp_path):
    file = tmp_path / "holders.csv"
    file.write_text(
        "contract_id,date,bank_code,branch_code,account_type,account_number\nA,2024-09-01,0001,001,1,1112223\n"
    )
    outcome = import_file(site.ledger, "holders", Source.open(file), ImportOptions(proposes=True))
    page = f"/approvals/{outcome.proposal}"
    whole, masked = site.browser("approver").get(page).text, site.browser("auditor").get(page).text
    assert whole.index("7654065") < whole.index("1112223")
    assert "****065" in masked and "****223" in masked and "7654065" not in masked and "1112223" not in masked
