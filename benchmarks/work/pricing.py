"""Price one household's calendar year at the market's price for each half-hour."""

import json
from decimal import Decimal
from pathlib import Path

from benchmarks.measuring import Cost, typical_call
from benchmarks.work.books import AUTHOR, import_month
from domain.core.days import DAY, Month, Period
from domain.core.rounding import whole_yen
from domain.metering.periods import periods_of
from domain.metering.unassigned import half_hours_of
from domain.pricing.lines import lines_of
from domain.pricing.price import price_periods
from domain.pricing.stretches import stretches_of
from domain.pricing.working import Working
from operations.demo import weather
from operations.demo.book import Book
from operations.demo.households import MARKET_PLAN, PLANS, MadeUpHousehold
from operations.ledger.ledger import Ledger

YEAR = Period(Month("2025-01").days.first, Month("2025-12").days.last)
"""PySAM knows only years of 365 days, cut into calendar months."""
HOUSEHOLD = MadeUpHousehold(1, MARKET_PLAN, Month("2025-02"), reading_day=1, half_hourly=True)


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


def time_vectors(db: str) -> Cost:
    """The part that the baseline does: from half-hours in memory, under a tariff that is set, to each month's yen."""
    with Ledger.at(db, AUTHOR).reading() as books:
        [sources] = books.sources([contract := books.contract(HOUSEHOLD.id)])
        plan, months = contract.plan_on(YEAR.first), []
        for month in Month.of(YEAR.first).through(Month.of(YEAR.last)):
            [stretch] = stretches_of(contract, plan, month.days, month, contract.application.capacity_kw)
            half_hours = half_hours_of(sources.meter, month.days)
            months.append((stretch, Working(month.days, month, books.market, contract.area_code, half_hours)))
        mode = plan.terms_on(YEAR.last).yen_rounding.mode

        def price() -> list[int]:
            priced = (lines_of(stretch, working, is_last_bought=True) for stretch, working in months)
            return [whole_yen(sum(line.yen for line in lines), mode) for lines in priced]

        return typical_call(price)
