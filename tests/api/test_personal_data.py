"""What the server must not hand out, or keep."""

from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from operations.users.server_state import forget_results

ACCOUNT = {"bank_code": "0005", "branch_code": "001", "account_type": "1", "account_number": "7654321"}


def test_a_pack_holds_the_account_number_only_for_those_who_may_see_it(book, site):
    book.contract(**ACCOUNT)
    book.load("readings", "A,2024-06-11,2024-07-10,300")
    book.close("2024-07")

    for role, shown in (("operator", True), ("auditor", False), ("support", False)):
        Path("pack.zip").write_bytes(content := site.api(role).get("/contracts/A/evidence").content)
        pack = ZipFile(BytesIO(content))
        assert any(b"7654321" in pack.read(name) for name in pack.namelist()) is shown
        book.run("verify", "--pack", "pack.zip")


def test_an_erasure_empties_the_jobs_that_could_quote_a_name(book, site, database):
    book.contract(name="見本 消去")
    file = ("holders.csv", "contract_id,date,name\nA,2024-06-11,見本 別名\n".encode())
    site.api("operator").post("/imports/holders", files={"file": file}, headers={"Idempotency-Key": "1"})
    desk = Path(f"{database}.desk")
    assert "消去".encode() in desk.read_bytes()

    forget_results(site.ledger.database)

    assert "消去".encode() not in desk.read_bytes()
