"""Hold another system's monthly charges against what the terms give, and find the repricing that gives theirs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import chain, product
from typing import Literal, NamedTuple, get_args

from msgspec.structs import replace

from domain.contracts import lifecycle
from domain.contracts.contract import Contract
from domain.core.days import FIRST_DAY, Month, Period
from domain.core.events import Entry
from domain.core.facts import FactBook
from domain.core.messages import Message, say
from domain.core.rounding import Mode, whole_yen
from domain.metering.periods import periods_of
from domain.pricing.charge import Charge
from domain.pricing.market import Market
from domain.pricing.price import Priced, Sources, price_periods
from domain.pricing.references import IndexPublished
from domain.terms.plan import Plan, Plans
from domain.terms.version import Terms
from domain.whatif.replay import held_on, working_of

Cause = Literal["rounding", "price_date", "bundle", "missed_period", "doubled_period"]

INDEX_REACH_MONTHS = 3
"""Each month tried is one more chance that an unrelated figure fits by accident."""
MODES: tuple[Mode, ...] = get_args(Mode)
ROUNDED = {
    "down": say("rounded down"),
    "half_up": say("rounded half up"),
    "up": say("rounded up"),
    "none": say("not rounded"),
}


class Difference(NamedTuple):
    """`ours_yen` and `difference_yen` are None where we have no figure, which is not the same as 0."""

    contract_id: str
    month: Month
    theirs_yen: int
    ours_yen: int | None
    difference_yen: int | None
    cause: Cause | None
    detail: Message


class Trial(NamedTuple):
    """One way to get a month wrong, and what each of its periods would then come to."""

    cause: Cause
    how: Message
    amounts_yen: list[int]


class Comparer:
    """Compares one ledger's contracts over some billing months. It makes each altered plan once."""

    def __init__(self, first_month: Month, last_month: Month, *, today: date) -> None:
        self._first_month, self._last_month, self._today = first_month, last_month, today
        self._rounded = cache(_rounded)
        self._eras = cache(_eras)
        self.without_data = 0
        """The months that were not listed, though one of their periods has no meter data."""

    def differences(
        self, id: str, sources: Sources | None, theirs: Mapping[Month, Sequence[int]]
    ) -> Iterator[Difference]:
        """`theirs` has the amount of each of their rows. `sources` is None for a contract that we do not know."""
        if sources is None:
            for month, rows in sorted(theirs.items()):
                yield Difference(id, month, sum(rows), None, None, None, say("There is no contract {id}.", id=id))
            return
        through = min(self._today, self._last_month.days.last)
        periods = periods_of(sources.contract, sources.meter, since=FIRST_DAY, through=through)
        ours: dict[Month, list[Priced]] = defaultdict(list)
        for priced in price_periods(sources, (each for each in periods if each.month >= self._first_month)):
            ours[priced.period.month].append(priced)
        for month in sorted({*ours, *theirs}):
            if found := self._difference(sources, month, ours[month], theirs.get(month, ())):
                yield found

    def _difference(self, sources: Sources, month: Month, ours: list[Priced], rows: Sequence[int]) -> Difference | None:
        theirs_yen, charges = sum(rows), [each.charge for each in ours if each.charge]
        ours_yen = sum(charge.amount_yen for charge in charges)
        gaps = [each.problems[0] for each in ours if not each.charge]

        def listed(yen: int | None, detail: Message, cause: Cause | None = None) -> Difference:
            difference_yen = None if yen is None else theirs_yen - yen
            return Difference(sources.contract.id, month, theirs_yen, yen, difference_yen, cause, detail)

        if month.days.last <= sources.contract.cut_over_on:
            return listed(None, say("This month is before the contract's first billing month in this ledger."))
        if waiting := next((gap for gap in gaps if gap.kind != "missing_data"), None):
            return listed(None, waiting.detail)
        if theirs_yen == ours_yen:
            self.without_data += bool(gaps)
            return None
        if gaps:
            return listed(ours_yen, gaps[0].detail)
        if not charges and month.days.last > self._today:
            return listed(None, say("No period of this month could be priced by {day}.", day=self._today))
        if not charges:
            return listed(0, say("The contract has no period in this billing month."))
        fits = _fits(self._trials(sources, ours, charges, len(rows)), charges, theirs_yen)
        return listed(ours_yen, _detail(fits, charges), next(iter(fits), None))

    def _trials(self, sources: Sources, ours: list[Priced], charges: list[Charge], rows: int) -> Iterator[Trial]:
        """The simplest first. Their rows are evidence too: none suggests a missed period, a spare one a doubled."""
        missed = Trial("missed_period", say("the charge left out"), [0] * len(charges))
        doubled = Trial("doubled_period", say("the charge counted twice"), [2 * each.amount_yen for each in charges])

        def repriced(cause: Cause, others: Iterator[tuple[Message, Sources]]) -> Iterator[Trial]:
            for how, other in others:
                priced = list(price_periods(other, (each.period for each in ours)))
                if all(each.charge for each in priced):
                    yield Trial(cause, how, [each.charge.amount_yen for each in priced if each.charge])

        terms = [sources.contract.plan_on(each.first).terms_on(each.last) for each in charges]
        return chain(
            [missed] if rows < len(charges) else [doubled] if rows > len(charges) else [],
            repriced("rounding", self._other_roundings(sources)),
            _rounded_in_pieces(charges, terms),
            [missed, doubled],
            repriced("bundle", _other_bundles(sources, terms)),
            repriced("price_date", self._other_dates(sources, charges)),
        )

    def _other_roundings(self, sources: Sources) -> Iterator[tuple[Message, Sources]]:
        def rounded(kwh_mode: str | None, yen_mode: str | None) -> Sources:
            own = sources.contract.plans
            return _under(sources, Plans(lambda id: self._rounded(own[id], kwh_mode, yen_mode)))

        for mode in MODES:
            yield say("the yen {rounded}", rounded=ROUNDED[mode]), rounded(None, mode)
        for kwh_mode, words in ROUNDED.items():
            yield say("the kWh {rounded}", rounded=words), rounded(kwh_mode, None)
        for kwh_mode, mode in product(ROUNDED, MODES):
            yield (
                say("the kWh {kwh} and the yen {yen}", kwh=ROUNDED[kwh_mode], yen=ROUNDED[mode]),
                rounded(kwh_mode, mode),
            )

    def _other_dates(self, sources: Sources, charges: list[Charge]) -> Iterator[tuple[Message, Sources]]:
        contract, first, month = sources.contract, charges[0].first, charges[0].month
        for plan in dict.fromkeys(contract.plan_on(each.first) for each in charges):
            for days, held in sorted(self._eras(plan, self._today), key=lambda era: _days_away(era[0], first)):
                plans = Plans(contract.plans.find)
                plans[plan.id] = held
                yield say("the plan's price as it stood on {day}", day=days.first), _under(sources, plans)
        if own_prices := contract.all(lifecycle.PriceChanged):
            yield (
                say("the plan's price in place of the contract's own"),
                replace(sources, contract=_AtOwnPrice(contract)),
            )
        for own in own_prices:
            how = say("the contract's own price of {day} on every day", day=own.on)
            yield how, replace(sources, contract=_AtOwnPrice(contract, own))
        for away, sign in product(range(1, INDEX_REACH_MONTHS + 1), (-1, 1)):
            market = _OtherMonth(sources.market, sign * away)
            yield say("the index of {month}", month=month.plus(sign * away)), replace(sources, market=market)


def _fits(trials: Iterator[Trial], charges: list[Charge], theirs_yen: int) -> dict[Cause, Message]:
    """The first trial of each kind that gives their figure, when made in the whole month or in one of its periods."""
    gap_yen = theirs_yen - sum(charge.amount_yen for charge in charges)
    fits: dict[Cause, Message] = {}
    for cause, how, amounts_yen in trials:
        moves_yen = [yen - charge.amount_yen for yen, charge in zip(amounts_yen, charges, strict=True)]
        if sum(moves_yen) == gap_yen:
            fits.setdefault(cause, how)
        elif gap_yen in moves_yen:
            days = charges[moves_yen.index(gap_yen)].days
            fits.setdefault(cause, say("{how}, for {days} only", how=how, days=str(days)))
    return fits


def _detail(fits: dict[Cause, Message], charges: list[Charge]) -> Message:
    ours = [working_of(charge) for charge in charges]
    if not fits:
        return say("No single repricing gives theirs. Ours is {ours}.", ours=ours)
    how, *others = fits.values()
    if others:
        return say(
            "Theirs comes out with {how}, the simplest cause; also with {others}. Ours is {ours}.",
            how=how,
            others=others,
            ours=ours,
        )
    return say("Theirs comes out with {how}. Ours is {ours}.", how=how, ours=ours)


def _rounded_in_pieces(charges: list[Charge], terms: list[Terms]) -> Iterator[Trial]:
    """The terms round a period's exact sum once. Another system may round each run of days, or each price's line."""
    by_part = [[sum((line.yen for line in part.lines), Decimal(0)) for part in each.parts] for each in charges]
    by_line = [[line.yen for part in each.parts for line in part.lines] for each in charges]
    added_yen = [
        charge.amount_yen - whole_yen(charge.exact_yen, own.yen_rounding.mode)
        for charge, own in zip(charges, terms, strict=True)
    ]
    for mode, pieces in product(dict.fromkeys((terms[0].yen_rounding.mode, *MODES)), (by_part, by_line)):
        amounts_yen = [
            added + sum(whole_yen(yen, mode) for yen in each) for added, each in zip(added_yen, pieces, strict=True)
        ]
        yield Trial("rounding", say("each part's yen {rounded}", rounded=ROUNDED[mode]), amounts_yen)


def _other_bundles(sources: Sources, terms: list[Terms]) -> Iterator[tuple[Message, Sources]]:
    for bundle in dict.fromkeys(bundle for each in terms for bundle in each.values_of("bundle")):
        how = say("the bundle {bundle} on every day", bundle=bundle)
        yield how, replace(sources, contract=_InBundle(sources.contract, bundle))


def _under(sources: Sources, plans: Plans) -> Sources:
    """The days that are bought stay the same, whatever the other plans say of the end date."""
    contract = copy(sources.contract)
    contract.supply, contract.plans = sources.contract.supply, plans
    return replace(sources, contract=contract)


def _rounded(plan: Plan, kwh_mode: str | None, yen_mode: str | None) -> Plan:
    def changed(terms: Terms) -> Terms:
        blocks = dict(terms)
        for name, mode in (("kwh_rounding", kwh_mode), ("yen_rounding", yen_mode)):
            if mode:
                blocks[name] = blocks[name].model_copy(update={"mode": mode})
        return Terms.model_construct(**blocks)

    versions = (replace(each, event=each.event.but(terms=changed(each.event.terms))) for each in plan.versions)
    return Plan(plan.id, FactBook([*versions, *plan.rate_changes]))


def _eras(plan: Plan, today: date) -> list[tuple[Period, Plan]]:
    """Each run of days over which a plan's price stood still, and the plan held at that price."""
    # A part of a price may also begin with a billing month, which is no change day.
    month_starts = (month.days.first for month in Month.of(plan.first_day).through(Month.of(today)))
    eras: list[tuple[Period, Plan]] = []
    before: object = None
    for day in sorted(day for day in {*plan.change_days, *month_starts} if day >= plan.first_day):
        held = held_on(plan, day)
        price = held.terms_on(day), [change.position for change in held.rate_changes]
        first = eras.pop()[0].first if price == before else day
        eras.append((Period(first, day), held))
        before = price
    return eras


def _days_away(days: Period, day: date) -> int:
    return max((days.first - day).days, (day - days.last).days, 0)


class _InBundle(Contract):
    def __init__(self, contract: Contract, bundle: str) -> None:
        vars(self).update(vars(contract))
        self._bundle = bundle

    def attribute_on(self, name: str, day: date, terms: Terms) -> str | None:
        if name == "bundle" and self._bundle in terms.values_of(name):
            return self._bundle
        return super().attribute_on(name, day, terms)


class _AtOwnPrice(Contract):
    def __init__(self, contract: Contract, price: lifecycle.PriceChanged | None = None) -> None:
        vars(self).update(vars(contract))
        self._price = price

    def own_price_on(self, day: date) -> lifecycle.PriceChanged | None:
        return self._price


class _OtherMonth(Market):
    def __init__(self, market: Market, months: int) -> None:
        vars(self).update(vars(market))
        self._months = months

    def index(self, name: str, month: Month) -> Entry[IndexPublished] | None:
        return super().index(name, month.plus(self._months))
