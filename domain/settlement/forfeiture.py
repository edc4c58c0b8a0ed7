"""Forfeiture (失効): a contract whose transfers have failed for long enough may be ended, and its money is lost."""

from datetime import date

from domain.contracts import lifecycle
from domain.contracts.checks import Impossible
from domain.core.days import DAY, LAST_DAY, add_months
from domain.core.messages import say
from domain.settlement import decisions as d
from domain.settlement.booking import Booking
from domain.settlement.claims import differences
from domain.settlement.lots import total_yen
from domain.settlement.offsetting import offset_debts
from domain.settlement.openings import old_transfers
from domain.settlement.paid_and_returned import sent_transfers, unbooked_reports


def reinstate_if_payable(booking: Booking, through: date) -> None:
    """Give back what was forfeited under an ending that has since been voided or corrected."""
    if booking.account.sums_yen and not booking.contract.is_unpayable_on(through):
        for claim, on, _, yen in differences(booking, ["forfeiture"], []):
            movement = booking.giving_back(-yen, on)
            booking.post(d.SumBooked(posted_on=booking.posted_on, claim=claim, on=on, amount_yen=yen, **movement))


def forfeit_if_unpayable(booking: Booking, through: date) -> None:
    if (ends_on := booking.contract.ends_on) and booking.contract.is_unpayable_on(through):
        # Or a household that disputes would lose this money and still owe the refund.
        offset_debts(booking, disputed_too=True)
        lots = booking.oldest()
        if yen := total_yen(lots):
            movement = booking.taking(yen, lots)
            booking.post(
                d.SumBooked(posted_on=booking.posted_on, claim="forfeiture", on=ends_on, amount_yen=yen, **movement)
            )


def check_unpayable(booking: Booking) -> None:
    """A contract can be ended as unpayable only when its transfers have failed for long enough."""
    contract = booking.contract
    ended = contract.only(lifecycle.Terminated)
    if not (ended and ended.value == "unpayable" and (forfeiture := contract.terms_on(ended.on).forfeiture)):
        return
    if contract.is_in_old_books(ended):
        return
    transfers = sorted(
        [
            *((paid.on, LAST_DAY) for paid in old_transfers(contract)),
            *(
                (paid.made.payment.paid_on, min((lot.due_on or LAST_DAY for lot in paid.made.moves), default=LAST_DAY))
                for paid in sent_transfers(booking)
                if paid.made.yen
            ),
            *(
                (e.event.on, LAST_DAY)
                for e in unbooked_reports(booking)
                if isinstance(e.event, lifecycle.PaidElsewhere)
            ),
        ]
    )
    returns = [back.value or back.on for back in contract.all(lifecycle.TransferReturned) if back.on <= ended.on]
    missed_on, until = None, ended.on + DAY
    for paid_on, due_on in reversed([transfer for transfer in transfers if transfer[0] <= ended.on]):
        if not any(paid_on <= day < until for day in returns):
            break
        missed_on, until = min(paid_on, due_on), paid_on
    if missed_on is None:
        raise Impossible(
            ended,
            say("The contract's latest transfer has not come back, so it cannot end as unpayable."),
            say("Record transfer_returned first, or end it for another reason."),
        )
    if ended.on < (earliest := add_months(missed_on, forfeiture.months)):
        raise Impossible(
            ended,
            say(
                "Transfers have failed since {day}: less than the {months} months of clause {clause}.",
                day=missed_on,
                months=forfeiture.months,
                clause=forfeiture.clause,
            ),
            say("End it on {day} or later.", day=earliest),
        )
