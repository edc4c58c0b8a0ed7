"""A small random business: the commands that its office gives, day by day."""

from collections import defaultdict
from datetime import date

from tests.promises.simulation import happenings, mistakes, sites
from tests.promises.simulation.model import paying
from tests.promises.simulation.model.book import SUMS_AT_ONCE
from tests.promises.simulation.model.days import DAY, banks_open, days, month_end, month_of, moved
from tests.promises.simulation.model.due_dates import PAYDAYS, paydays
from tests.promises.simulation.model.facts import iso
from tests.promises.simulation.steps import Close, Export, Import, InterimClose, Pay, Prepare, Propose, Record, RunStep

HALF_HOURLY_DAYS = 50
"""Half-hours and market prices are the slowest data to import, so a point has them for only about this long."""
RATES = {
    "todock": {"standard": "10.5", "set": "12.75", "triple": "15.5"},
    "idemitsu-tocho": {"base": "8.85", "premium": "2"},
    "chubu-credit": {"base": "8.35", "adjustment": "0.61"},
    "chubu-waon": {"base": "7.15"},
    "chubu-amazon": {"base": "7.77"},
    "shin-dynamic": {"share": "0.85"},
    "chubu-smart": {"adjustment": "0.47"},
    "toho-enefarm": {"base": "6.5"},
}
NEED_APPROVAL = ("goodwill", "refund_written_off", "unclaimed_written_off")


class Business:
    """It looks at the model's book, never at the ledger, to see what can happen next."""

    def __init__(self, rng, book):
        self.rng, self.book = rng, book
        is_large = rng.random() < 0.03
        contracts, months = (
            (rng.randint(6, 10), rng.randint(15, 26)) if is_large else (rng.randint(2, 4), rng.randint(8, 14))
        )
        self.today = self.first_day = month_of(date(2023, 12, 1), rng.randint(0, 11))
        self.last_day = month_end(self.first_day, months - 1)
        self.post = defaultdict(lambda: defaultdict(list))
        self.mistakes = mistakes.Mistakes(rng, book)
        self.open_runs, self.market_days = [], set()
        plans = rng.choices([*sites.AREAS, "todock", "idemitsu-tocho", "chubu-credit"], k=contracts)
        self.paydays = {day for plan in PAYDAYS.keys() & plans for day, _ in paydays(plan, self.first_day)}
        self.contracts = [
            sites.contract(rng, number, plan, self.first_day + rng.randint(0, rng.choice([30, 30, 150])) * DAY)
            for number, plan in enumerate(plans, 1)
        ]
        for row in self.contracts:
            self.meter(row)
        for later in range(0, months if "toho-enefarm" in plans else 0, 3):
            quarter = [month_of(self.first_day, later + each) for each in range(3)]
            self.send("indices", [sites.index(rng, month) for month in quarter], quarter[0])

    def send(self, kind, rows, day):
        """Most data comes with the month's post; some comes months late, and some never."""
        delay = self.rng.choice([0] * 24 + [1, 2, 5, 99])
        self.post[month_of(day, delay + 1) if delay or self.rng.random() < 0.95 else day][kind] += rows

    def meter(self, row):
        rng, at_market = self.rng, row["plan"] == "shin-dynamic"
        since = iso(row["started_on"]) + (0 if at_market else rng.randint(0, 200)) * DAY
        has_half_hours, read_share = at_market or rng.random() < 0.2, rng.choice([0, 0.6, 1])
        for first, last in sites.metering_periods(rng, row, self.last_day):
            in_half_hours = has_half_hours and since <= last and first <= since + (HALF_HOURLY_DAYS - 30) * DAY
            if rng.random() < (read_share if in_half_hours else 0.1 if at_market else 1):
                blank = {"kwh": ""} if in_half_hours and rng.random() < 0.3 else {}
                self.send("readings", [sites.reading(rng, row, first, last) | blank], last + DAY)
            if in_half_hours:
                rows = [sites.half_hours(rng, row["point_id"], day) for day in days(first, last) if rng.random() < 0.5]
                cut = rng.randint(0, len(rows))
                self.send("intervals", rows[:cut], last + DAY)
                self.send("intervals", rows[cut:], last + DAY)
            if in_half_hours and at_market:
                new = [day for day in days(first, last) if day not in self.market_days]
                self.market_days.update(new)
                self.send("jepx", [price for day in new for price in sites.market_prices(rng, day, day)], last)

    def steps(self):
        rng, size = self.rng, len(self.contracts)
        yield from self.sign_up()
        chances = {
            self.event: 0.022 * size,
            self.follow_up: 0.012 * size,
            self.holder: 0.004,
            self.move_in: 0.005,
            self.paid_elsewhere: 0.004,
            self.price: 0.004,
            self.interim: 0.003,
            self.mistakes.correct_data: 0.008,
            self.mistakes.correct_event: 0.008,
            self.mistakes.void: 0.009,
        }
        for today in days(self.first_day, self.last_day + 10 * DAY):
            self.today = today
            if today.day == 1:
                self.send_bills(month_of(today))
            for kind, rows in self.post.pop(today, {}).items():
                if rows:
                    yield self.mistakes.note(Import(kind, rows))
            if today.day == 4 and (rng.random() < 0.75 or today > self.last_day):
                yield Close(month_of(today, -1))
            if banks_open(today) and rng.random() < (0.9 if today in self.paydays else 0.02):
                yield from self.pay()
            for run in [run for run in self.open_runs if rng.random() < 0.15]:
                yield from self.advance(run)
            for action, chance in chances.items():
                # More happens while a run is open, since that is when most can go wrong.
                if rng.random() < chance * (1.5 if self.open_runs else 0.8) and (step := action()):
                    yield step
        yield Close(month_of(self.today, -1))
        yield Pay(moved(self.today, -DAY))
        yield InterimClose(self.today)

    def pay(self):
        rng = self.rng
        day = moved(self.today + rng.choice([0, 0, 3, 10]) * DAY)
        through = day + rng.choice([0, 0, 0, 25]) * DAY
        is_due = any(lot.due_on and lot.due_on <= through for _, home in self.book.everyone() for lot in home.unpaid())
        if not is_due and rng.random() < 0.9:
            return
        if rng.random() < 0.3:
            yield Pay(moved(self.today - rng.choice([0, 0, 0, rng.randint(1, 40)]) * DAY, -DAY))
            return
        yield (step := Prepare(day, through, self.today))
        self.open_runs += [step.run] if step.run else []

    def advance(self, run):
        payments = [payment for _, _, payment in paying.members(self.book, run)]
        status, gives_up = payments[0].status if payments else "cancelled", self.rng.random() < 0.15
        if status in ("cancelled", "paid"):
            self.open_runs.remove(run)
        elif status != "sent" and gives_up:
            yield RunStep("cancel", run)
        elif status != "sent":
            yield RunStep("approve", run) if status == "prepared" else Export(run, self.today)
        elif gives_up and not any(each.returned_on for each in payments) and not self.mistakes.rests_on(run):
            yield RunStep("reverse", run)
        elif payments[0].paid_on <= self.today:
            yield RunStep("confirm", run)

    def sign_up(self):
        """One contract is accepted and started by events, and one more application is declined."""
        *whole, by_steps = self.contracts
        declined = sites.contract(self.rng, 99, "todock", self.first_day)
        yield Import("contracts", [*whole, *(row | {"started_on": ""} for row in (by_steps, declined))])
        events = [(by_steps, "applied_on", "accepted"), (by_steps, "started_on", "started")]
        events.append((declined, "applied_on", "declined"))
        yield Import("events", [sites.event(row["contract_id"], row[column], event) for row, column, event in events])
        yield Import("payer", [sites.payer(self.rng)])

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

    def some_day(self):
        """Mostly about now; sometimes long past, or still to come."""
        return self.today + self.rng.choice([0, *(self.rng.randint(-n, 30) for n in (30, 90, 300))]) * DAY

    def record(self, contract, day, event, value, reference=""):
        row = sites.event(contract.id, day, event, value, reference)
        is_new = all((on, name) != (day, event) for on, name, _ in contract.events)
        if (
            event
            and is_new
            and self.mistakes.is_fresh("events", row)
            and not (event in SUMS_AT_ONCE and day > self.today)
        ):
            step = Propose if event in NEED_APPROVAL else self.rng.choice([Import, Record, Record])
            return self.mistakes.note(step("events", [row]))
        return None

    def event(self):
        contract, day = self.rng.choice(self.started()), self.some_day()
        if self.rng.random() < 0.3:
            day = max(month_of(day), month_of(day) + (min(contract.reading_day, 28) - self.rng.randint(1, 2)) * DAY)
        event, *value = self.rng.choice(happenings.ANY_DAY)(self.rng, self.book, contract, day) or (None, "")
        too_late = event in happenings.NEED_A_LIVE_CONTRACT and day >= (contract.end or date.max)
        if day > contract.start and not too_late:
            return self.record(contract, day, event, *value)
        return None

    def follow_up(self):
        owing = [each for each in self.started() if self.book.households[each.id].refund_yen]
        contract = self.rng.choice(self.started() + 4 * owing)
        if found := list(happenings.follow_ups(self.rng, self.book, contract, self.today)):
            return self.record(contract, *self.rng.choice(found))
        return None

    def holder(self):
        contract, day = self.rng.choice(self.started()), self.some_day()
        row = sites.holder(self.rng, contract.id, day)
        return Import("holders", [row]) if day > contract.start and self.mistakes.is_fresh("holders", row) else None

    def move_in(self):
        """A new contract takes the point of one that has ended."""
        last_at = {each.point: each for each in self.started()}
        if not (ended := [each for each in last_at.values() if each.end]):
            return None
        old = self.rng.choice(ended)
        start = old.last_bought + self.rng.choice([1, 1, 12]) * DAY
        row = sites.contract(self.rng, len(self.started()) + 1, old.row["plan"], start)
        days = {"applied_on": str(start - 40 * DAY), "started_on": str(start), "reading_day": old.row["reading_day"]}
        return Import("contracts", [row | days | {"point_id": old.point}])

    def paid_elsewhere(self):
        """What is owed, or less, or more. Its day is in the first open month at the latest, so it never waits."""
        contract, closed = self.rng.choice(self.started()), self.book.closed
        if not closed or contract.first("terminated", "unpayable"):
            return None
        owed_yen = sum(lot.yen for lot in self.book.households[contract.id].unpaid())
        day = min(self.today, month_end(closed, 1)) - self.rng.randint(0, 20) * DAY
        yen = self.rng.choice([owed_yen, owed_yen // 3, owed_yen + 500])
        row = {"contract_id": contract.id, "paid_on": str(day), "amount_yen": str(yen)}
        if yen and day > contract.start and self.mistakes.is_fresh("payments", row):
            return self.mistakes.note(Import("payments", [row]))
        return None

    def price(self):
        """The correction of an error, or a change with ample notice."""
        contract, day = self.rng.choice(self.started()), max(self.some_day(), self.first_day)
        plan = contract.plan(day)
        rate, price = self.rng.choice(list(RATES[plan].items()))
        announced = self.rng.random() < 0.4 and plan != "idemitsu-tocho"
        notice = {"announced_on": str(day - 100 * DAY)} if announced else {"correction": "yes"}
        row = {"plan": plan, "rate": rate, "effective_on": str(day), "price": price} | notice
        if all(key[:2] != (plan, rate) for key in self.book.facts.rows["prices"]) and self.mistakes.is_fresh(
            "prices", row
        ):
            return self.mistakes.note(Import("prices", [row]))
        return None

    def interim(self):
        if self.today.day > 4:
            return InterimClose(self.today)
        return None
