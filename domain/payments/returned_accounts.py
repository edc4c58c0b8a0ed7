"""An account from which a transfer came back is not paid again until it is changed or confirmed."""

from domain.contracts import holders, lifecycle
from domain.core.days import DAY
from domain.settlement.booking import Booking
from domain.settlement.paid_and_returned import old_return


def account_still_bounces(booking: Booking) -> bool:
    """Whether the last transfer came back, and its account has been neither changed nor confirmed since."""
    contract, bounced = booking.contract, booking.account.bounced
    if not booking.account.last_payment and (returned := old_return(contract)):
        bounced = returned.on - DAY, contract.position_of(returned)
    if bounced is None:
        return False
    paid_on, fact = bounced

    def is_news(step: lifecycle.LifecycleEvent) -> bool:
        return step.on > paid_on or contract.position_of(step) > fact

    changes = contract.all(lifecycle.HolderChanged)
    returned_from = holders.holder_on(holders.changes_in(contract.facts, fact), paid_on)
    days = {max(change.on, paid_on) for change in changes} | {paid_on}
    return not (
        any(map(is_news, contract.all(lifecycle.AccountConfirmed)))
        or any(is_news(change) and _answers(change, returned_from) for change in changes)
        or any(holders.payee_of(contract.holder_on(day)) != holders.payee_of(returned_from) for day in days)
    )


def _answers(change: lifecycle.HolderChanged, returned_from: lifecycle.HolderChanged) -> bool:
    """A row with another number does, whatever its day. So does any with no `changed_by` that speaks of the payee."""
    if change.replaces:
        return False
    if change.changed_by is None:
        return any(getattr(change, name) for name in holders.PAYEE_FIELDS)
    return change.account_number not in (None, returned_from.account_number)
