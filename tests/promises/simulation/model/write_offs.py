"""A write-off is of the balance as it stood, and gives way to whatever shows that balance to have been wrong."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from tests.promises.simulation.model.households import Payment, take


@dataclass
class Change:
    cause: str
    about: object
    """A billing month, a set-off's day or a payment. None if it bears on every write-off."""
    yen: int
    debt_yen: int = 0
    lots: list = field(default_factory=list)


@dataclass
class WriteOff:
    of_a_debt: bool
    day: date
    last_month: date
    payments: list
    yen: int = 0
    stated_yen: int = 0
    owed_yen: int = 0
    """What is still owed back from its time."""
    undone: Counter = field(default_factory=Counter)

    def covers(self, change):
        match change.about:
            case Payment() as paid:
                return paid in self.payments or (not paid.run and (paid.paid_on <= self.day or not self.of_a_debt))
            case ("month", month):
                return month <= self.last_month
            case ("day", day):
                return day <= self.day
        return True


def note(home, *fields, **named):
    """Call it once the change is made."""
    home.changes.append(change := Change(*fields, **named))
    for each in home.write_offs.values():
        each.owed_yen += change.debt_yen if change.debt_yen > 0 and each.covers(change) else 0
    cap(home)


def cap(home):
    for each in home.write_offs.values():
        each.owed_yen = min(each.owed_yen, home.refund_yen)


def begin(home):
    """What was owed back before a step: in all, and from the time of each write-off."""
    cap(home)
    home.changes = []
    return home.refund_yen, {each: home.write_offs[each].owed_yen for each in home.write_offs}


def finish(home, before):
    all_yen, owed = before
    for key in [key for key in owed if key in home.write_offs]:
        for cause in ("correction", "payment", "refund"):
            give_way(home, home.write_offs[key], cause, all_yen if cause == "refund" else owed[key])


def give_way(home, write_off, cause, owed_yen):
    changes = [each for each in home.changes if each.cause == cause and write_off.covers(each)]
    net_yen = sum(each.yen for each in changes)
    lots = [lot for lot in home.unpaid() if any(lot in each.lots for each in changes)]
    back_yen = min(write_off.undone[cause], write_off.stated_yen - write_off.yen) if cause != "correction" else 0
    if net_yen > 0:
        most_yen = write_off.yen if write_off.of_a_debt else min(back_yen, sum(lot.yen for lot in lots))
        yen = -max(min(net_yen - owed_yen, most_yen), 0)
        debt_yen = take(lots, -yen)
    else:
        most_yen = back_yen if write_off.of_a_debt else write_off.yen
        yen = max(min(-net_yen, sum(each.debt_yen for each in changes), home.refund_yen, most_yen), 0)
        debt_yen = -yen
        write_off.owed_yen = max(write_off.owed_yen - yen, 0)
    home.refund_yen += debt_yen
    stands_yen = yen if write_off.of_a_debt else -yen
    home.yen["other" if write_off.of_a_debt else "forfeited"] += stands_yen
    write_off.yen += stands_yen
    write_off.undone[cause] -= stands_yen
    note(home, cause, None, yen, debt_yen)
