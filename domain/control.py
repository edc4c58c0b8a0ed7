"""Which facts wait for a second person in a controlled ledger: those with which one person could steal."""

from domain.bank import BankLine, StatementBalance
from domain.contracts import steps
from domain.events import Entry, Fact
from domain.runs import Payer
from domain.terms.plan import RateChanged, TermsPublished

WHO_IS_PAID = (
    *(steps.Applied, steps.HolderChanged, steps.AccountConfirmed),
    *(steps.BillAccountChanged, steps.BillShared, Payer),
)
PRICES = (steps.PriceChanged, steps.OwnPriceEnded, RateChanged, TermsPublished)
FORFEITS = (steps.PointsLapsed, steps.GiftCardsUnclaimed)
WITHOUT_A_BANK_LINE = (steps.PaidElsewhere, steps.TransferReturned, steps.RefundReceived, steps.CostPaid, steps.Opening)
BOOKED_AT_ONCE = (steps.Sum, BankLine, StatementBalance)


def is_sensitive(fact: Fact) -> bool:
    if isinstance(fact, steps.Terminated):
        return fact.value == "unpayable"
    return isinstance(fact, (*WHO_IS_PAID, *PRICES, *FORFEITS, *WITHOUT_A_BANK_LINE))


def is_guarded(entry: Entry[Fact], *, last_close: int) -> bool:
    """Whether correcting or voiding a fact waits. Any close since it was recorded is taken to have booked it."""
    fact = entry.event
    is_a_correction = fact.replaces is not None or fact.corrected_because is not None
    return entry.position < last_close or is_a_correction or isinstance(fact, BOOKED_AT_ONCE) or is_sensitive(fact)
