"""A small random business: the commands that its office gives, day by day."""

from collections import defaultdict
from datetime import date

from tests.simulation import happenings, sites
from tests.simulation.model.days import DAY, banks_open, days, month_end, month_of, moved
from tests.simulation.model.due_dates import PAYDAYS, paydays
from tests.simulation.model.facts import TOKYO_PRICE, iso, key_of
from tests.simulation.steps import Close, Import, InterimClose, Pay, Record, Void

MARKET_MONTHS = 4
"""Market prices are the slowest data to import, so the contract that needs them is metered only this long."""
RATES = {
    "todock": {"standard": "10.5", "set": "12.75", "triple": "15.5"},
    "idemitsu-tocho": {"base": "8.85", "premium": "2"},
    "chubu-credit": {"base": "8.35", "adjustment": "0.61"},
    "chubu-waon": {"base": "7.15"},
    "chubu-amazon": {"base": "7.77"},
    "shin-dynamic": {"share": "0.85"},
}
EVENTS_THAT_NOTHING_RESTS_ON = {
    *("breach", "price_changed", "bundle_changed", "capacity_changed", "paper_statement_changed", "terminated"),
    "bill_account_closed",
}


class Business:
    """It looks at the model's book, never at the ledger, to see what can happen next."""

    def __init__(self, rng, book, *, contracts, months):
        self.rng, self.book = rng, book
        self.today = self.first_day = month_of(date(2023, 12, 1), rng.randint(0, 11))
        self.last_day = month_end(self.first_day, months - 1)
        self.post = defaultdict(lambda: defaultdict(list))
        self.voidable, self.voided = [], []
        self.paydays = {day for plan in PAYDAYS for day, _ in paydays(plan, self.first_day)}
        plans = [*sites.AREAS, *rng.choices(["todock", "idemitsu-tocho", "chubu-credit", "chubu-credit"], k=contracts)]
        self.contracts = [
            sites.contract(rng, number, plan, self.first_day + rng.randint(0, rng.choice([60, 60, 330])) * DAY)
            for number, plan in enumerate(plans[:contracts], 1)
        ]
        for row in self.contracts:
            self.meter(row)
        for month in (month_of(self.first_day, later) for later in range(months)):
            self.send("indices", [sites.index(rng, month)], month_end(month))

    def send(self, kind, rows, day):
        """Most data comes with the month's post; some comes months late, and some never."""
        delay = self.rng.choice([0] * 16 + [1, 2, 5, 99])
        self.post[month_of(day, delay + 1) if delay or self.rng.random() < 0.7 else day][kind] += rows

    def meter(self, row):
        rng = self.rng
        has_half_hours = row["plan"] == "shin-dynamic" or rng.random() < 0.25
        read_share = rng.choice([0, 0.6, 1]) if has_half_hours else 1
        until = self.last_day
        if row["plan"] == "shin-dynamic":
            months = [month_of(iso(row["started_on"]), later) for later in range(MARKET_MONTHS)]
            until = months[-1]
            for month in months:
                self.send("jepx", sites.market_prices(rng, month, month_end(month)), month_end(month))
        for first, last in sites.metering_periods(rng, row, until):
            if rng.random() < read_share:
                blank = {"kwh": ""} if has_half_hours and rng.random() < 0.3 else {}
                self.send("readings", [sites.reading(rng, row, first, last) | blank], last + DAY)
            if has_half_hours:
                rows = [sites.half_hours(rng, row["point_id"], day) for day in days(first, last) if rng.random() < 0.8]
                cut = rng.randint(0, len(rows))
                self.send("intervals", rows[:cut], last + DAY)
                self.send("intervals", rows[cut:], last + DAY)

    def steps(self):
        rng = self.rng
        yield from self.sign_up()
        for today in days(self.first_day, self.last_day + 10 * DAY):
            self.today = today
            if today.day == 1:
                self.send_bills(month_of(today))
            for kind, rows in self.post.pop(today, {}).items():
                if rows:
                    yield self.undoable(Import(kind, rows))
            if today.day == 4 and (rng.random() < 0.8 or today > self.last_day):
                yield Close(month_of(today, -1))
            if banks_open(today) and rng.random() < (0.7 if today in self.paydays else 0.03):
                yield Pay(moved(today - rng.choice([0, 0, 0, rng.randint(1, 40)]) * DAY, -DAY))
            chances = {
                self.event: 0.03 * len(self.contracts),
                self.follow_up: 0.02 * len(self.contracts),
                self.correction: 0.06,
                self.price: 0.01,
            }
            for action, chance in (chances | {self.mistake: 0.02, self.interim: 0.02}).items():
                if rng.random() < chance and (step := action()):
                    yield step
        yield Close(month_of(self.today, -1))
        yield Pay(moved(self.today, -DAY))
        yield InterimClose(self.today)

    def sign_up(self):
        """One contract is accepted and started by events, and one more application is declined."""
        *whole, by_steps = self.contracts
        declined = sites.contract(self.rng, 99, "todock", self.first_day)
        yield Import("contracts", [*whole, *(row | {"started_on": ""} for row in (by_steps, declined))])
        events = [(by_steps, "applied_on", "accepted"), (by_steps, "started_on", "started")]
        for row, column, event in [*events, (declined, "applied_on", "declined")]:
            yield Record("events", [sites.event(row["contract_id"], row[column], event)])

    def started(self):
        return [contract for contract in self.book.facts.contracts().values() if contract.start]

    def send_bills(self, month):
        accounts = set()
        for contract in self.book.facts.contracts().values():
            accounts |= {contract.row["bill_account"]}
            accounts |= {
                value for _, event, value in contract.events if event in ("bill_shared", "bill_account_changed")
            }
        for account in sorted(accounts - {""}):
            if month <= (self.book.facts.closed_on(account) or date.max):
                self.send("bills", [sites.bill(self.rng, account, month)], month_end(month))

    def undoable(self, step):
        if step.kind != "intervals" and (len(step.rows) <= 2 or self.rng.random() < 0.2):
            self.voidable.append(step)
        return step

    def some_day(self):
        """Mostly about now; sometimes long past, or still to come."""
        return self.today + self.rng.choice([0, *(self.rng.randint(-n, 30) for n in (30, 90, 300))]) * DAY

    def record(self, contract, day, event, value):
        row = sites.event(contract.id, day, event, value)
        is_new = all((on, name) != (day, event) for on, name, _ in contract.events)
        if event and is_new and row not in self.voided:
            step = self.rng.choice([Import, Record])("events", [row])
            return self.undoable(step) if event in EVENTS_THAT_NOTHING_RESTS_ON and value != "unpayable" else step
        return None

    def event(self):
        contract, day = self.rng.choice(self.started()), self.some_day()
        if self.rng.random() < 0.3:
            day = max(month_of(day), month_of(day) + (min(contract.reading_day, 28) - self.rng.randint(1, 2)) * DAY)
        event, value = self.rng.choice(happenings.ANY_DAY)(self.rng, self.book, contract, day) or (None, "")
        too_late = event in happenings.NEED_A_LIVE_CONTRACT and day >= (contract.end or date.max)
        if day > contract.start and not too_late:
            return self.record(contract, day, event, value)
        return None

    def follow_up(self):
        contract = self.rng.choice(self.started())
        if found := list(happenings.follow_ups(self.rng, self.book, contract, self.today)):
            return self.record(contract, *self.rng.choice(found))
        return None

    def correction(self):
        rng = self.rng
        kind = rng.choice(["readings", "readings", "readings", "intervals", "jepx", "indices", "bills"])
        if not (rows := list(self.book.facts.rows[kind].values())):
            return None
        row = rng.choice(rows)
        changed = {
            "readings": lambda: {"kwh": sites.energy(rng), "grid_charge_yen": row["grid_charge_yen"] and "80"},
            "intervals": lambda: sites.half_hours(rng, row["point_id"], row["date"]),
            "jepx": lambda: {TOKYO_PRICE: "99.99"},
            "indices": lambda: sites.index(rng, iso(row["month"] + "-01")),
            "bills": lambda: sites.bill(rng, row["bill_account"], iso(row["month"] + "-01")),
        }[kind]()
        self.voidable = [step for step in self.voidable if not _holds(step, kind, row)]
        return Import(kind, [row | changed], correct="revised by its sender")

    def price(self):
        plan = self.rng.choice(list(RATES))
        rate, price = self.rng.choice(list(RATES[plan].items()))
        day = max(self.some_day(), self.first_day)
        row = {"plan": plan, "rate": rate, "effective_on": str(day), "price": price, "correction": "yes"}
        if all(key[:2] != (plan, rate) for key in self.book.facts.rows["prices"]) and row not in self.voided:
            return self.undoable(Import("prices", [row]))
        return None

    def mistake(self):
        if self.voidable:
            step = self.voidable.pop(self.rng.randrange(len(self.voidable)))
            self.voided += step.rows
            return Void(step)
        return None

    def interim(self):
        if self.today.day > 4:
            return InterimClose(self.today)
        return None


def _holds(step, kind, row):
    return step.kind == kind and any(key_of(kind, each) == key_of(kind, row) for each in step.rows)
