"""Sums that the facts state outright: set-offs, costs passed on, refunds received, and forfeiture."""

from collections.abc import Collection
from datetime import date

from domain.contracts import steps
from domain.settlement import decisions as d
from domain.settlement.booking import Booking, Movement
from domain.settlement.lots import total_yen

AT_A_CLOSE: tuple[d.Claim, ...] = ("set_off", "cost_set_off", "cost_charged", "cost_paid")


def book_claims(booking: Booking, through: date) -> None:
    """Book set-offs and costs up to a day. A set-off joins the refund due, to be taken with the other debts."""
    contract = booking.contract
    costs = {cost.reference for cost in contract.all(steps.CostCharged)} - {None}
    stated: list[tuple[d.Claim, steps.Sum]] = [
        *(("cost_set_off" if each.reference in costs else "set_off", each) for each in contract.all(steps.SetOff)),
        *(("cost_charged", each) for each in contract.all(steps.CostCharged)),
        *(("cost_paid", each) for each in contract.all(steps.CostPaid)),
    ]
    for claim, on, reference, yen in differences(booking, AT_A_CLOSE, [s for s in stated if s[1].on <= through]):
        if claim in ("cost_charged", "cost_paid"):
            movement = Movement(yen=0, moves=(), refund_yen=0)
        else:
            movement = booking.taking(yen, []) if yen > 0 else booking.giving_back(-yen, on)
        booking.post(
            d.SumBooked(
                posted_on=booking.posted_on, claim=claim, on=on, reference=reference, amount_yen=yen, **movement
            )
        )


def differences(
    booking: Booking, claims: Collection[d.Claim], stated: list[tuple[d.Claim, steps.Sum]]
) -> list[tuple[d.Claim, date, str | None, int]]:
    """What the facts state less what is booked, for each sum of some kinds, by date."""
    if not stated and not booking.account.sums_yen:
        return []
    wanted = {(claim, step.on, step.reference): step.value for claim, step in stated}
    for key, yen in booking.account.sums_yen.items():
        name, day, reference = key.split(" ", 2)
        for claim in claims:
            if claim == name:
                sum_of = (claim, date.fromisoformat(day), reference or None)
                wanted[sum_of] = wanted.get(sum_of, 0) - yen
    found = [(claim, on, reference, yen) for (claim, on, reference), yen in wanted.items() if yen]
    return sorted(found, key=lambda each: (each[1], each[0], each[2] or ""))


def reinstate_if_payable(booking: Booking, through: date) -> None:
    """Give back what was forfeited under an ending that has since been voided or corrected."""
    if not booking.contract.is_unpayable_on(through):
        for claim, on, _, yen in differences(booking, ["forfeiture"], []):
            movement = booking.giving_back(-yen, on)
            booking.post(d.SumBooked(posted_on=booking.posted_on, claim=claim, on=on, amount_yen=yen, **movement))


def forfeit_if_unpayable(booking: Booking, through: date) -> None:
    if (ends_on := booking.contract.ends_on) and booking.contract.is_unpayable_on(through) and booking.account.lots:
        lots = booking.oldest()
        yen = total_yen(lots)
        movement = booking.taking(yen, lots)
        booking.post(
            d.SumBooked(posted_on=booking.posted_on, claim="forfeiture", on=ends_on, amount_yen=yen, **movement)
        )
