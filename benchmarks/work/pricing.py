"""Price one household's calendar year at the market's price for each half-hour."""

import json
from decimal import Decimal
from pathlib import Path

from benchmarks.measuring import Cost, typical_call
from benchmarks.work.books import AUTHOR, import_month
from domain.days import DAY, Month, Period
from domain.metering import periods_of
from domain.pricing.price import price_periods
from kaitori.demo import weather
from kaitori.demo.book import Book
from kaitori.demo.households import MARKET_PLAN, PLANS, Household
from kaitori.ledger import Ledger

YEAR = Period(Month("2025-01").days.first, Month("2025-12").days.last)
"""PySAM knows only years of 365 days, cut into calendar months."""
HOUSEHOLD = Household(1, MARKET_PLAN, Month("2025-02"), reading_day=1, half_hourly=True)


def make_ledger(db: str, seed: int) -> None:
    book = Book(1, 12, HOUSEHOLD.first_month, seed, named=[HOUSEHOLD], clouds=True)
    for month in book.first_month.through(book.last_month):
        import_month(db, book, month)


def make_figures(file: str, seed: int) -> None:
    """The same year for the baseline, straight from the generator."""
    days = (HOUSEHOLD.half_hours(seed, day, clouds=True) for day in YEAR)
    figures = {
        "energy_wh": [int(Decimal(str(day[slot])) * 1000) for day in days for slot in weather.SLOTS],
        "prices_sen": [sen for day in YEAR for sen in weather.market_prices_sen(seed, PLANS[MARKET_PLAN].area, day)],
    }
    Path(file).write_text(json.dumps(figures))


def time_pricing(db: str) -> Cost:
    """From the packed facts to twelve charges with their working. Market prices are loaded once for all households."""
    with Ledger.at(db, AUTHOR).reading() as books:
        [sources] = books.sources([books.contract(HOUSEHOLD.id)])

        def price() -> list[int]:
            periods = periods_of(sources.contract, sources.meter, since=YEAR.first, through=YEAR.last + DAY)
            return [each.charge.amount_yen for each in price_periods(sources, periods) if each.charge]

        return typical_call(price)
