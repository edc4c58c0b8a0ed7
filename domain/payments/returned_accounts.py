"""An account from which a transfer came back is not paid again until it is changed or confirmed."""

from domain.contracts import lifecycle
from domain.core.days import DAY
from domain.settlement.booking import Booking
from domain.settlement.paid_and_returned import old_return

ACCOUNT_FIELDS = ("bank_code", "branch_code", "account_type", "account_number", "account_kana", "name_kana")


def account_still_bounces(booking: Booking) -> bool:
    """Whether the last transfer came back, and its account has been neither changed nor confirmed since."""
    contract, bounced = booking.contract, booking.account.bounced
    if not booking.account.last_payment and (returned := old_return(contract)):
        bounced = returned.on - DAY, contract.position_of(returned)
    if bounced is None:
        return False
    paid_on, fact = bounced
    changes = (c for c in contract.all(lifecycle.HolderChanged) if any(getattr(c, name) for name in ACCOUNT_FIELDS))
    news = [*changes, *contract.all(lifecycle.AccountConfirmed)]
    return not any(step.on > paid_on or contract.position_of(step) > fact for step in news)
