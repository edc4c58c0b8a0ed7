"""What the buyer's bank says: the lines of its statements, and their closing balances."""

from collections.abc import Hashable
from datetime import date

from domain.core.days import Period
from domain.core.events import Fact


class BankLine(Fact, stored_as="bank_line"):
    """Money that entered or left the buyer's account. Its key holds no text, which can be erased."""

    personal = Fact.personal | {"sender", "text"}

    on: date
    amount_yen: int
    """A withdrawal is negative."""
    account: str = ""
    """A label for the buyer's account, only ever compared. Empty if the file does not say."""
    nth: int = 1
    """Tells apart the lines of one day and amount."""
    balance_yen: int | None = None
    """After this line, if the file says."""
    is_correction: bool = False
    """The bank marks it as undoing an earlier line (訂正)."""
    sender: str | None = None
    text: str | None = None
    has_no_text_column: bool = False
    """Its statement gave neither sender nor text for any line, so their absence says nothing about this one."""

    @property
    def days(self) -> Period:
        return Period(self.on, self.on)

    @property
    def key(self) -> Hashable:
        return self.stored_as, self.account, self.on, self.amount_yen, self.nth


class StatementBalance(Fact, stored_as="statement_balance"):
    """The balance at the end of a statement's last day."""

    account: str = ""
    on: date
    balance_yen: int

    @property
    def days(self) -> Period:
        return Period(self.on, self.on)

    @property
    def key(self) -> Hashable:
        return self.stored_as, self.account, self.on
