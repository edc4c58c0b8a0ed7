"""One seed: some weeks with a wayward bank, a tidying up, and then the debts that are left."""

from datetime import date
from random import Random

from operations.close.close import close
from tests.promises.simulation.bank import checks
from tests.promises.simulation.bank.clerk import Clerk
from tests.promises.simulation.bank.opening import open_books, readings
from tests.promises.simulation.bank.world import strangers
from tests.promises.simulation.bank.world.bank import Bank, bank_day
from tests.promises.simulation.bank.world.homes import PRICES_YEN, homes
from tests.promises.simulation.bank.world.statements import LAYOUTS, amounts_alone
from tests.promises.simulation.office import Office
from tests.promises.simulation.promises import Broken, same
from tests.promises.simulation.steps import Import, Propose

PAYDAY, FAR_AHEAD = date(2025, 3, 19), date(2026, 12, 31)
MAX_ROUNDS = 4


class Story:
    def __init__(self, seed, folder):
        self.seed, self.rng = seed, Random(f"bank {seed}")
        self.bank = Bank(self.rng)
        self.homes = homes(self.rng, self.bank)
        self.office = Office(folder / "bank", date(2025, 3, 17))
        self.clerk = Clerk(self.office, self.bank, self.homes, self.rng.choice(LAYOUTS))
        self.counts, self.periods = self.clerk.counts, 2
        self.done, self.position, self.handed_in = [], 0, {}

    def run(self):
        try:
            self.open_books()
            writes_off = self.rng.random() < 0.3
            with self.office.kept_open():
                self.be_wayward(visits=1 if writes_off else self.rng.randint(2, 5))
                self.tidy_up()
                if writes_off:
                    self.write_a_debt_off()
                self.collect_the_debts()
        except Exception as error:
            raise Broken(f"Seed {self.seed} of the bank, after {', '.join(self.done[-6:])}\n{error!s}") from error
        self.counts.update(f"file {batch.fate}" for batch in self.bank.batches)
        self.counts.update(f"line of a {line.kind}" for line in self.bank.lines)
        self.counts["bank lines"] = len(self.bank.lines)
        self.counts.update(f"household that {home.lot}" for home in self.homes)

    def take(self, step, *arguments, **options):
        self.done.append(f"{self.office.today:%m-%d} {step.__name__}")
        step(*arguments, **options)
        if step not in (self.prepare, self.clerk.prepare, self.clerk.ask_for_an_account) and self.has_changed():
            checks.check_differences_are_open(self.clerk)

    def has_changed(self):
        before, self.position = self.position, self.office.position()
        return self.position != before

    def wait(self, days):
        self.office.today = bank_day(self.office.today, days)
        self.bank.work_until(self.office.today)

    def open_books(self):
        open_books(self.office, self.homes, max_payees=self.rng.choice([2, 9_999, 9_999]))
        for home in self.homes:
            home.booked_kwh = home.kwh[:2]
            self.bank.accounts[home.account].is_open = self.rng.random() < 0.65

    def be_wayward(self, visits):
        rng, clerk = self.rng, self.clerk
        self.take(clerk.prepare, PAYDAY)
        self.take(self.send)
        for _ in range(visits):
            self.wait(rng.choice([1, 2, 2, 3, 5]))
            self.meddle()
            steps = [clerk.read_the_post, self.fetch_statement, self.reconcile, self.telephone, self.prepare, self.send]
            if rng.random() < 0.4:  # In a hurry, it prepares before it has seen the statement.
                steps = [clerk.read_the_post, self.prepare, self.fetch_statement, self.send, self.reconcile]
            for step in steps:
                if rng.random() < 0.85:
                    self.take(step)
            self.take(self.heed_alarms)
            if clerk.lines and rng.random() < 0.15:
                self.take(clerk.doubt, rng.choice(list(clerk.lines)))
                self.take(self.telephone)

    def meddle(self):
        """What the households and strangers do."""
        rng, home = self.rng, self.rng.choice(self.homes)
        debts = [(self.clerk.homes[row["contract_id"]], row["amount_yen"]) for row in self.clerk.report("refunds")]
        if rng.random() < 0.5:
            models = [(each.name, yen) for each, yen in debts]
            strangers.mix_in(self.bank, self.office.today, models, has_text=self.clerk.layout is not amounts_alone)
        for each, yen in debts:
            if rng.random() < 0.6 and all(line.sender != each.id for line in self.unsettled()):
                self.pay_back(each, rng.choice([yen, yen, rng.randint(1, yen)]))
        if rng.random() < 0.25:
            self.take(self.clerk.ask_for_an_account, home)
        if rng.random() < 0.1:
            self.bank.accounts[home.account].is_open = False
        if home.kwh and rng.random() < 0.35:
            self.take(self.correct, home, [max(home.kwh[0] + rng.randint(-90, 90), 1), *home.kwh[1:]])
        elif home.kwh and self.bank.has_closed_none(home.id) and rng.random() < 0.2:
            # It then owes what it was paid less a usual fee. No one could tell that from a return with no word.
            self.take(self.correct, home, [10, 10, *home.kwh[2:]])

    def unsettled(self):
        return [*self.clerk.waiting().values(), *self.bank.lines[len(self.clerk.lines) :], *self.bank.coming]

    def pay_back(self, home, yen):
        self.bank.post(self.office.today, yen, "振込", home.name, "refund", sender=home.id)

    def correct(self, home, kwh):
        home.kwh = kwh
        Import("readings", readings(home, slice(self.periods)), correct="misread").in_ledger(self.office)
        self.close()

    def close(self):
        close(self.office.ledger, self.office.today)
        for home in self.homes:
            home.booked_kwh = home.kwh[: self.periods]

    def read_march(self):
        self.periods = 3
        rows = [row for home in self.homes for row in readings(home, slice(2, 3))]
        Import("readings", rows).in_ledger(self.office)
        self.close()

    def prepare(self):
        """A person names a transfer by its day, so a run shares one only if it replaces another and none is struck."""
        day = bank_day(max(PAYDAY, self.office.today), self.rng.randint(0, 3))
        may_share = () if self.bank.strikes_out else self.clerk.reversed
        is_free = all(batch.paid_on != day or batch in may_share for batch in self.bank.batches)
        if is_free and self.clerk.report("arrears"):
            self.clerk.prepare(day, arrears=True)

    def send(self):
        if batch := self.clerk.send():
            self.handed_in[batch] = {home.id: home.entitled_yen for home in self.homes}, set(self.clerk.again)
            checks.check_no_one_is_paid_twice(self.clerk, batch, *self.handed_in[batch])

    def heed_alarms(self):
        self.clerk.heed_alarms()
        for batch in [batch for batch in self.bank.pending if batch not in self.clerk.reversed][-1:]:
            checks.check_no_one_is_paid_twice(self.clerk, batch, *self.handed_in[batch])

    def fetch_statement(self):
        self.clerk.fetch_statement(overlap_days=self.rng.choice([0, 0, 5]))

    def reconcile(self):
        made = self.clerk.reconcile() if self.clerk.waiting() else []
        checks.check_matches(self.bank, made)
        for line in {line for line, *_ in made}:
            self.counts.update(["bank lines matched unaided", f"line of a {line.kind}, matched unaided"])

    def telephone(self):
        self.clerk.telephone()

    def catch_up(self):
        """Wait until the bank has done all that it will, and account for it."""
        while not self.bank.is_idle or self.office.today.month == 3:
            self.wait(1)
        for step in (self.clerk.read_the_post, self.fetch_statement, self.reconcile, self.telephone):
            self.take(step)

    def pay_all(self):
        if self.clerk.report("carry-forwards"):  # Only a month's close makes a transfer of it.
            self.wait(23)
            self.take(self.clerk.close_months)
        for _ in range(MAX_ROUNDS):
            if not self.clerk.report("due"):
                break
            self.take(self.clerk.prepare, self.office.today, due_through=FAR_AHEAD)
            self.take(self.send)
            self.catch_up()
        checks.check_nothing_is_open(self.clerk)

    def tidy_up(self):
        self.bank.fates = ["paid"]
        self.take(self.send)
        self.catch_up()
        self.take(self.clerk.chase)
        if any(home.lot != "stays" for home in self.homes):
            self.take(self.read_march)
        for home in self.homes:
            if not self.bank.accounts[home.account].is_open:
                self.take(self.clerk.ask_for_an_account, home)
        self.pay_all()

    def write_a_debt_off(self):
        """One household is found to have been overpaid. Its debt is written off, and then things change again."""
        rng, home = self.rng, self.rng.choice([home for home in self.homes if PRICES_YEN[home.lot]])
        first, *rest = home.kwh
        self.take(self.correct, home, [rng.randint(0, first - 1), *rest])
        self.take(self.write_off, home, rng.choice([self.debt_yen(home), rng.randint(1, self.debt_yen(home))]))
        for turn in rng.sample(["back", "anywhere", "pays"], rng.randint(0, 2)):
            if turn == "pays":
                self.pay_back(home, rng.choice([home.forgiven_yen or 1, rng.randint(1, 900)]))
                self.catch_up()
            else:
                self.take(self.correct, home, [first if turn == "back" else rng.randint(0, 400), *rest])
            home.forgive_no_more_than_it_owes(self.bank.received_yen(home.id))

    def collect_the_debts(self):
        for each in self.homes:
            if (yen := self.debt_yen(each)) > 0:
                self.pay_back(each, yen)
        self.catch_up()
        self.pay_all()
        for each in self.homes:
            same(f"What {each.id} has received", self.bank.received_yen(each.id), each.entitled_yen)

    def debt_yen(self, home):
        return self.bank.received_yen(home.id) - home.entitled_yen

    def write_off(self, home, yen):
        home.forgiven_yen += yen
        row = {"contract_id": home.id, "event": "refund_written_off", "date": str(self.office.today), "value": yen}
        Propose("events", [row]).in_ledger(self.office)
