"""When money is due. Every date here has already been moved off bank holidays."""

from datetime import date

from tests.promises.simulation.model.days import DAY, day_in, month_end, month_of, moved

# The month and day of each payment, the last billing month that it pays, and where a holiday moves it.
PAYDAYS = {
    "todock": [(3, 20, 2, -DAY)],
    "idemitsu-tocho": [(4, 30, 3, DAY), (10, 31, 9, DAY)],
    "toho-enefarm": [(6, 30, 3, -DAY)],
    "shin-dynamic": [(6, 30, 4, DAY), (12, 31, 10, DAY)],
}


def paydays(plan, near):
    for year in range(near.year - 1, near.year + 3):
        for month, day, through, step in PAYDAYS[plan]:
            yield moved(date(year, month, day), step), date(year, through, 1)


def next_payday(plan, after):
    return next(day for day, _ in paydays(plan, after) if day > after)


def second_month_end(day):
    return moved(month_end(day, 2))


def regular(facts, contract, charge):
    month = charge.month
    if charge.plan == "todock":
        read_on = first_february_reading(facts, contract)
        if read_on < day_in(month_of(contract.start, 3), contract.start.day) and charge.read_on <= read_on:
            month = month_of(read_on, 1)
    return next(day for day, through in paydays(charge.plan, month) if through >= month)


def first_february_reading(facts, contract):
    read = [last + DAY for _, last in facts.readings(contract.point)]
    for year in (contract.start.year, contract.start.year + 1):
        february = date(year, 2, 1)
        known = [day for day in read if month_of(day) == february] or [day_in(february, contract.reading_day)]
        if after := [day for day in known if day > contract.start]:
            return min(after)
    return None


def for_ended(contract, plan):
    if contract.end and plan == "todock":
        return next_payday(plan, contract.end)
    if contract.end and plan == "idemitsu-tocho":
        return second_month_end(contract.end)
    return date.max


def due_on(facts, contract, charge, late_after=date.min, *, loose=False):
    """None for bill credit."""
    if charge.plan == "chubu-amazon":
        return late_after if loose else charge.read_on + 7 * DAY
    if charge.plan not in PAYDAYS:
        return None
    day, ended = regular(facts, contract, charge), for_ended(contract, charge.plan)
    if loose or day <= late_after:
        day = next_payday(charge.plan, late_after)
    return min(day, ended) if ended > late_after else day
