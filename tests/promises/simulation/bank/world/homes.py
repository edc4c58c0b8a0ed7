"""The households, and what each should have had, worked out from the terms."""

from dataclasses import dataclass, field
from datetime import date

NAMES = ["ﾐﾎﾝ ｲﾁ", "ﾐﾎﾝ ｲﾁｺ", "ﾐﾎﾝ ﾊﾅｺ", "ﾐﾎﾝ ｿｳｲﾁ", "ｶｲﾔｸﾗ ﾐﾎ", "ﾐﾎﾝ ﾃｲｾｲｼﾞ", "ﾍﾝﾚｲｼﾞ ﾐﾎ", "ｿｳｲﾝ ﾐﾎ"]
PERIODS = [
    (date(2024, 12, 11), date(2025, 1, 10)),
    (date(2025, 1, 11), date(2025, 2, 10)),
    (date(2025, 2, 11), date(2025, 3, 10)),
]
PRICES_YEN = {
    "stays": [11, 11, 10],
    "objects": [11, 11, 0],
    "lets points lapse": [7, 7, 8],
    "is let go": [],
}
"""A kWh in each period. Todock's price falls on 11 February, and whoever objects leaves then. WAON's 7 yen become the
standard 8 after a lapse. The household that Toho lets go for business reasons has only its opening balance."""


@dataclass
class Home:
    id: str
    name: str
    lot: str
    """What becomes of it: a key of `PRICES_YEN`."""
    account: str
    opening_yen: int
    kwh: list
    booked_kwh: list = field(default_factory=list)
    """As of the last close."""
    forgiven_yen: int = 0

    @property
    def earned_yen(self):
        return self.opening_yen + sum(
            kwh * yen for kwh, yen in zip(self.booked_kwh, PRICES_YEN[self.lot], strict=False)
        )

    @property
    def entitled_yen(self):
        """What it may keep."""
        return self.earned_yen + self.forgiven_yen

    def forgive_no_more_than_it_owes(self, received_yen):
        """A debt that is corrected away, or paid after all, was never lost."""
        self.forgiven_yen = min(self.forgiven_yen, max(received_yen - self.earned_yen, 0))


def homes(rng, bank):
    found = []
    for number, name in enumerate(rng.sample(NAMES, rng.randint(3, 4)), 1):
        lot = rng.choices(list(PRICES_YEN), [5, 2, 1, 1])[0] if number > 2 else "stays"
        kwh = [rng.randint(100, 400) for _ in PRICES_YEN[lot]]
        opening_yen = (
            rng.choice([0, 0, rng.randint(500, 9_000), -rng.randint(1, 600)]) if kwh else rng.randint(900, 9_000)
        )
        if number == 2 and rng.random() < 0.5:  # The first one's very sum, or that less a usual fee.
            first = found[0]
            kwh, opening_yen = [first.kwh[0] - rng.choice([0, 0, 20]), *first.kwh[1:]], first.opening_yen
        found.append(Home(f"C{number}", name, lot, bank.open_account(f"C{number}", name), opening_yen, kwh))
    return found
