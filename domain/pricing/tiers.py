"""The prices that fill a billing month's allowances in turn: tiers of export, and the household's own use."""

from collections.abc import Iterator, Sequence

from domain.core.rounding import WH_PER_KWH
from domain.pricing.charge import ChargeLine
from domain.pricing.references import Bill
from domain.pricing.working import Rates, Working, at_rate
from domain.terms.limits import is_listed
from domain.terms.prices import Band, BandTable, OwnUsePrice, Tier, TieredPrice


def by_tier(component: TieredPrice, rates: Rates, energy_wh: int, working: Working) -> Iterator[ChargeLine]:
    allowance = "tiers", component.hours
    before_wh = working.used.get(allowance, 0)
    working.use(allowance, energy_wh)
    for rate, part_wh, scope in _cut(component.tiers, before_wh, before_wh + energy_wh):
        yield at_rate(rate, rates, part_wh, scope)


def by_own_use(component: OwnUsePrice, rates: Rates, energy_wh: int, working: Working) -> Iterator[ChargeLine]:
    bill, table = _bill_and_table(component, working)
    uses = [(band, *use) for band, tiers in table.tiers.items() for use in _cut(tiers, 0, _use_wh(bill, band) or 0)]
    stored = "stored", component.hours
    room_wh = component.cap_kwh * WH_PER_KWH - working.used.get(stored, 0) if component.cap_kwh else energy_wh
    left_wh = energy_wh
    for band, rate, use_wh, scope in sorted(uses, key=lambda use: -rates[use[1]].value):
        allowance = band, scope, component.hours
        if (fills_wh := min(left_wh, room_wh, use_wh - working.used.get(allowance, 0))) > 0:
            working.use(allowance, fills_wh)
            left_wh, room_wh = left_wh - fills_wh, room_wh - fills_wh
            yield at_rate(rate, rates, fills_wh, scope)
    working.use(stored, energy_wh - left_wh)
    if left_wh:
        yield at_rate(component.beyond, rates, left_wh)


def _cut(tiers: Sequence[Tier], from_wh: int, to_wh: int) -> Iterator[tuple[str, int, str | None]]:
    """The rate, the energy and the range of each tier that a run of the month's energy touches."""
    above_kwh = 0
    for tier in tiers:
        end_wh = min(to_wh, tier.up_to_kwh * WH_PER_KWH) if tier.up_to_kwh else to_wh
        if (part_wh := end_wh - max(from_wh, above_kwh * WH_PER_KWH)) > 0:
            scope = f"{above_kwh}–{tier.up_to_kwh} kWh" if tier.up_to_kwh else f"> {above_kwh} kWh"
            yield tier.rate, part_wh, scope if len(tiers) > 1 else None
        above_kwh = tier.up_to_kwh or above_kwh


def _bill_and_table(component: OwnUsePrice, working: Working) -> tuple[Bill, BandTable]:
    if working.bill is None:
        raise working.waits("missing_bill", account=working.bill_account)
    bill = working.bill.event
    for table in component.tables:
        if table.retail_plans and bill.retail_plan is None:
            raise working.waits("missing_bill", account=working.bill_account)
        if not table.retail_plans or is_listed(bill.retail_plan or "", table.retail_plans):
            if all(_use_wh(bill, band) is None for band in table.bands):
                raise working.waits("missing_bill", account=working.bill_account)
            working.inputs.append(working.bill.position)
            return bill, table
    raise working.waits("other_retail_plan", account=working.bill_account, retail_plan=bill.retail_plan)


def _use_wh(bill: Bill, band: Band) -> int | None:
    by_band = {"day": bill.day_wh, "light": bill.light_wh, "night": bill.night_wh}
    if band != "all":
        return by_band[band]
    given = [use_wh for use_wh in by_band.values() if use_wh is not None]
    return sum(given) if given and bill.use_wh is None else bill.use_wh
