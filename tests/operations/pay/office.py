"""Made-up households and a made-up buyer, and a run taken through its steps by two people."""

from tests.formats.bank.zengin_reader import read_transfers

DAY = "2025-03-19"
"""When `todock` pays for June 2024."""
PAYER = {
    "name": "見本電力株式会社",
    "name_kana": "ミホンデンリョク(カ",
    "consignor_code": "1234567890",
    "bank_code": "0001",
    "branch_code": "001",
    "account_type": "1",
    "account_number": "9999999",
}


def account(number):
    return {"bank_code": "0001", "branch_code": "001", "account_type": 1, "account_number": number}


class Office:
    def __init__(self, book):
        self.book = book

    def payer(self, *, correct=False, refused=False, **columns):
        row = PAYER | columns
        line = ",".join(map(str, row.values()))
        return self.book.load("payer", line, header=",".join(row), correct=correct, refused=refused)

    def owe(self, ids="A", plan="todock", **columns):
        """June reads 300 kWh, which is 3,300 yen under `todock`. A's account is 7654065, B's 7654066, and so on."""
        for id in ids.split():
            self.book.contract(id, plan, **(account(7654000 + ord(id)) | columns))
            self.read(id, 300)

    def read(self, id, kwh, **options):
        return self.book.load("readings", f"{id},2024-06-11,2024-07-10,{kwh}", **options)

    def move(self, id, day, number):
        header = ",".join(["contract_id,date", *account(number)])
        self.book.load("holders", ",".join(map(str, [id, day, *account(number).values()])), header=header)

    def pay(self, *words, refused=False):
        return self.book.run("pay", *words, refused=refused)

    def approve(self, run=DAY, **options):
        return self.pay("approve", run, "--user", "approver", **options)

    def export(self, run=DAY, folder=None, **options):
        return self.pay("export", run, "--out", folder or run, **options)

    def ready(self, run=DAY, *options):
        self.pay("prepare", run[:10], *options)
        self.approve(run)

    def send(self, run=DAY, *options):
        self.ready(run, *options)
        return self.export(run)

    def files(self, folder=DAY):
        return {file.name: file.read_bytes() for file in (self.book.folder / folder).iterdir()}

    def transfers(self, folder=DAY, file="transfers.txt"):
        return [(each.account_number, each.amount_yen) for each in read_transfers(self.files(folder)[file]).transfers]

    def part(self, part, columns, run=DAY):
        rows = self.pay("show", run, "--part", part, "--format", "csv").rows
        return [" ".join(row[column] or "-" for column in columns.split()) for row in rows]

    def payments(self, *options):
        return self.book.lines("payments", "contract_id amount_yen status", *options)

    def due(self):
        return self.book.lines("due", "contract_id amount_yen")
