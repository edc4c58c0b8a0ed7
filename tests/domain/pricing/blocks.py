"""Short ways to write blocks, and the data that they price."""

HALF_HOURS = ",".join(["point_id,date", *(f"{slot // 2:02}:{slot % 2 * 30:02}" for slot in range(48))])
JEPX = "受渡日,時刻コード,エリアプライス中部(円/kWh),エリアプライス九州(円/kWh)"
BILLS = "bill_account,month,amount_yen,bill_plan,use_kwh"
JULY, AUGUST = "A,2024-06-11,2024-07-10,", "A,2024-07-11,2024-08-10,"
INDEX = {"kind": "index", "index": "fuel", "base": "base", "factor": "factor", "per": 1000, "step": "0.01"}
INDEX |= {"rounding": "down"}


def flat(rate, **limits):
    return {"kind": "flat", "rate": rate, **limits}


def monthly(rate, **limits):
    return {"kind": "monthly", "rate": rate, **limits}


def tiers(*steps):
    """A rate, the kWh up to which it holds, the next rate, and so on."""
    bounded = [{"rate": rate, "up_to_kwh": kwh} for rate, kwh in zip(steps[:-1:2], steps[1::2], strict=True)]
    return [*bounded, {"rate": steps[-1]}]


def export(book, days, kwh_by_hour, id="A", **options):
    """The same export each day, in the first half of some hours."""
    cells = ",".join(str(0 if slot % 2 else kwh_by_hour.get(slot // 2, 0)) for slot in range(48))
    book.load("intervals", *(f"{id},{day},{cells}" for day in days), header=HALF_HOURS, **options)


def spot(book, days, yen_by_hour, **options):
    """Chubu's price, 10 yen in the other hours. Kyushu's is always 2."""
    rows = (f"{day},{slot + 1},{yen_by_hour.get(slot // 2, 10)},2" for day in days for slot in range(48))
    book.load("jepx", *rows, header=JEPX, **options)
