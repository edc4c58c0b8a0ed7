"""Price a pack's charges again, each from the facts known at its booking, and add up its money."""

import zlib
from base64 import b64decode
from typing import Any, NamedTuple

from domain.core import streams
from domain.core.days import FIRST_DAY, Month, Period
from domain.core.events import Entry
from domain.core.messages import say
from domain.metering.periods import periods_of
from domain.metering.series import Series
from domain.pricing.charge import Charge, Figures
from domain.pricing.price import price_periods
from domain.settlement import decisions as d
from domain.settlement.account import Account, History
from domain.settlement.lots import total_yen
from operations.audit.evidence.contents import unsound
from operations.audit.evidence.extract import LogExtract

MAX_SERIES_BYTES = 31 * 48 * 4


class Recount(NamedTuple):
    bookings: int
    put_right: list[int]
    """The positions of bookings that price otherwise, and that a later booking replaced."""
    earned_yen: int
    balance_yen: int


def recount(extract: LogExtract) -> Recount:
    _check_facts_are_there(extract)
    account = _added_up(extract)
    differing: dict[tuple[Period, Month], int] = {}
    put_right = []
    for entry in extract.bookings:
        period: Figures = entry.event.charge or entry.event.before
        if earlier := differing.pop((period.days, period.month), None):
            put_right.append(earlier)
        if _priced_again(extract, entry, period) != entry.event.charge:
            differing[period.days, period.month] = entry.position
    if differing:
        position = min(differing.values())
        raise unsound(say("the charge booked at position {position} is not what its facts price", position=position))
    earned_yen = sum(entry.event.yen for entry in extract.bookings)
    return Recount(len(extract.bookings), put_right, earned_yen, account.balance_yen)


def _priced_again(extract: LogExtract, booking: Entry[Any], period: Figures) -> Charge | None:
    sources = extract.sources_at(booking.position)
    periods = periods_of(sources.contract, sources.meter, since=FIRST_DAY, through=booking.event.posted_on)
    priced = price_periods(sources, (each for each in periods if each.month == period.month))
    return next((each.charge for each in priced if each.period.days == period.days), None)


def _check_facts_are_there(extract: LogExtract) -> None:
    """Each decision names the facts that it used, so a stream that earned or took a yen cannot be left out."""
    shown = [entry for stream in extract.streams for entry in extract.entries_of(stream)]
    positions = {entry.position for entry in shown}
    for entry in extract.decisions:
        event, lacking = entry.event, set()
        if isinstance(event, d.BillCredited):
            bills = extract.rows_of(streams.BILL_ACCOUNT + event.bill_account)
            lacking = {event.bill} - {row.position for row in bills if row.may_concern(event.bill_month.days)}
        elif isinstance(event, d.ChargeBooked | d.ChargeAdjusted) and event.charge:
            lacking = {event.charge.terms, *event.charge.inputs} - positions
        if lacking:
            raise unsound(
                say(
                    "it lacks position {fact}, on which position {position} rests",
                    fact=min(lacking),
                    position=entry.position,
                )
            )
    lots = (lot for entry in extract.decisions if isinstance(entry.event, d.Posting) for lot in entry.event.moves)
    if any(lot.method == "transfer" and lot.due_on for lot in lots) and not extract.rows_of(streams.CALENDAR):
        raise unsound(say("it lacks the stream {stream}", stream=streams.CALENDAR))
    for entry in shown:
        if isinstance(entry.event, Series) and not _is_a_month_at_most(entry.event):
            raise unsound(say("the half-hours at position {position} cannot be read", position=entry.position))


def _is_a_month_at_most(series: Series) -> bool:
    """Pricing unpacks a series whole, so one from outside is measured first."""
    unpacker = zlib.decompressobj()
    try:
        unpacker.decompress(b64decode(series.packed), MAX_SERIES_BYTES + 1)
    except zlib.error:
        return False
    return unpacker.eof


def _added_up(extract: LogExtract) -> Account:
    account = Account(history=History())
    for entry in extract.decisions:
        event, balance_yen = entry.event, account.balance_yen
        is_right = not isinstance(event, d.Posting) or _balances(event, account)
        if is_right:
            account.apply(event)
        if not is_right or account.balance_yen - balance_yen != getattr(event, "yen", 0):
            raise unsound(say("the money does not add up at position {position}", position=entry.position))
    return account


def _balances(posting: d.Posting, account: Account) -> bool:
    """Debits equal credits, and a period is credited with its charge once."""
    charges = account.whole.charges
    if posting.yen != total_yen(posting.moves) - posting.refund_yen:
        return False
    if isinstance(posting, d.ChargeBooked):
        return posting.yen == posting.charge.amount_yen and (posting.charge.days, posting.charge.month) not in charges
    if isinstance(posting, d.ChargeAdjusted):
        before, after_yen = posting.before, posting.charge.amount_yen if posting.charge else 0
        booked = charges.get((before.days, before.month))
        return booked is not None and booked.charge.figures == before and posting.yen == after_yen - before.amount_yen
    return True
