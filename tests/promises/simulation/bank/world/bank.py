"""A bank: it reads transfer files, keeps the accounts, and knows what each line of its statements really is."""

from dataclasses import dataclass, field
from datetime import date, timedelta

HOLIDAYS = {date(2025, 3, 20), date(2025, 4, 29), date(2025, 5, 5), date(2025, 5, 6)}
RETURN_WORDS = ["組戻", "資金返却", "ｸﾐﾓﾄﾞｼ", "ｼｷﾝﾍﾝｷﾔｸ", "口座相違", "ｺｳｻﾞﾅｼ"]
RETURN_FEES_YEN = [110, 220, 440, 660]
FEE_PER_PAYEE_YEN = 165


def bank_day(day, later=0):
    """The first day on which banks open from `day` on, or so many after that."""
    while day.weekday() > 4 or day in HOLIDAYS:
        day += timedelta(1)
    return bank_day(day + timedelta(1), later - 1) if later else day


def read_file(data):
    """The day of a 総合振込 file of 2025, and each payee's account number, name and yen."""
    header, *payees, trailer, end = records = data.splitlines()
    assert {len(record) for record in records} == {120}
    assert (header[:3], {each[:1] for each in payees}, trailer[:1], end[:1]) == (b"121", {b"2"}, b"8", b"9")
    found = [(each[43:50].decode(), each[50:80].decode("cp932").strip(), int(each[80:90])) for each in payees]
    assert (int(trailer[1:7]), int(trailer[7:19])) == (len(found), sum(yen for *_, yen in found))
    return date(2025, int(header[54:56]), int(header[56:58])), found


@dataclass
class Account:
    owner: str
    name: str
    is_open: bool = True


@dataclass(eq=False)
class Transfer:
    run: str
    """The buyer's reference for its file."""
    paid_on: date
    owner: str
    name: str
    yen: int
    is_struck: bool = False


@dataclass(eq=False)
class Line:
    """A statement shows its day, yen, word and name. The rest takes a telephone call."""

    on: date
    yen: int
    word: str
    name: str
    kind: str
    """`run`, `fee`, `return`, `refund` or `stranger`."""
    transfers: list = field(default_factory=list, repr=False)
    fee_yen: int = 0
    sender: str | None = None

    @property
    def received(self):
        """What it puts into each household's account, or takes out."""
        if self.kind == "refund":
            return [(self.sender, -self.yen)]
        return [(each.owner, each.yen if self.kind == "run" else -each.yen) for each in self.transfers]


@dataclass(eq=False)
class Batch:
    """The files of one run, as they were handed in."""

    run: str
    paid_on: date
    files: list
    fate: str
    """`paid`, `twice`, `lost` without a word, `refused`, `paid after all` though said to be refused, or `withdrawn`."""
    is_done: bool = False
    is_known: bool = False


class Bank:
    def __init__(self, rng):
        self.rng, self.accounts, self.batches = rng, {}, []
        self.lines, self.coming, self.notices = [], [], []
        self.is_payee_by_payee, self.includes_fees = rng.random() < 0.4, rng.random() < 0.25
        self.strikes_out, self.lumps_returns = rng.random() < 0.4, rng.random() < 0.3
        self.lag_days, self.names_payees = int(rng.random() < 0.2), rng.random() < 0.75
        self.fates = ["paid"] * 10 + ["twice", "twice", "lost", "refused", "refused"] + ["paid after all"] * 4

    def open_account(self, owner, name):
        number = str(7_000_001 + 1_111 * len(self.accounts))
        self.accounts[number] = Account(owner, name)
        return number

    def has_closed_none(self, owner):
        return all(account.is_open for account in self.accounts.values() if account.owner == owner)

    def take(self, run, files):
        days, payees = zip(*map(read_file, files), strict=True)
        (paid_on,) = set(days)
        self.batches.append(batch := Batch(run, paid_on, payees, self.rng.choice(self.fates)))
        return batch

    @property
    def pending(self):
        return [batch for batch in self.batches if not batch.is_done]

    def withdraw(self, batch):
        batch.fate, batch.is_done = "withdrawn", True

    def post(self, *line, **truth):
        self.coming.append(Line(*line, **truth))

    def work_until(self, today):
        """Do the business of each day before today."""
        for batch in self.pending:
            if batch.paid_on < today:
                batch.is_done = True
                for _ in range({"paid": 1, "paid after all": 1, "twice": 2}.get(batch.fate, 0)):
                    self._pay(batch)
        self.lines += sorted((line for line in self.coming if line.on < today), key=lambda line: line.on)
        self.coming = [line for line in self.coming if line.on >= today]

    def _pay(self, batch):
        is_plain = batch.fate == "paid"
        day, back = bank_day(batch.paid_on, self.lag_days * is_plain), []
        for payees in batch.files:
            sent = []
            for number, name, yen in payees:
                account = self.accounts[number]
                transfer = Transfer(batch.run, batch.paid_on, account.owner, name, yen)
                can_be_paid = account.is_open and account.name == name
                if not can_be_paid and self.strikes_out and is_plain:
                    transfer.is_struck = True
                    self.notices.append((batch.paid_on, transfer))
                    continue
                sent.append(transfer)
                if not can_be_paid:
                    back.append(transfer)
            for transfers in filter(None, [[each] for each in sent] if self.is_payee_by_payee else [sent]):
                self._debit(day, transfers)
        for transfers in filter(None, [back] if self.lumps_returns else [[each] for each in back]):
            back_on = bank_day(day, self.rng.choice([1, 1, 2, 4, 9, 14]))
            self._send_back(back_on, transfers)
            if is_plain and self.rng.random() < 0.5:
                self.notices += [(back_on, each) for each in transfers]

    def _debit(self, day, transfers):
        yen, fee_yen = sum(each.yen for each in transfers), FEE_PER_PAYEE_YEN * len(transfers)
        text = ("振込", transfers[0].name * self.names_payees) if self.is_payee_by_payee else ("総合振込", "")
        if self.includes_fees:
            self.post(day, -yen - fee_yen, *text, "run", transfers, fee_yen)
        else:
            self.post(day, -yen, *text, "run", transfers)
            self.post(bank_day(day, self.rng.choice([0, 0, 0, 3])), -fee_yen, "振込手数料", "", "fee")

    def _send_back(self, day, transfers):
        rng, yen = self.rng, sum(each.yen for each in transfers)
        word, name = rng.choice(RETURN_WORDS), transfers[0].name
        text = (
            rng.choice([(word, name), (word, name), (word, ""), ("振込", name)]) if len(transfers) == 1 else (word, "")
        )
        fee_yen = rng.choice([fee for fee in RETURN_FEES_YEN if fee < yen] or [0]) if rng.random() < 0.3 else 0
        self.post(day, yen - fee_yen, *text, "return", transfers, fee_yen)

    def received_yen(self, owner):
        """What a household has really had, less what it sent back."""
        return sum(yen for line in self.lines for whose, yen in line.received if whose == owner)

    @property
    def is_idle(self):
        return not (self.coming or self.pending)
