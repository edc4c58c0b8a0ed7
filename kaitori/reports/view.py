"""What a report is asked to look at."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from domain.days import Month
from domain.messages import Refused, say
from kaitori.books import BATCH_CONTRACTS, Books
from projections.tables import Scope


@dataclass(frozen=True)
class Question:
    contract_id: str | None = None
    as_of: date | None = None
    """Only the entries posted up to this day."""
    known_at: int | datetime | None = None
    """Only the commands that had ended by this position or time."""
    first_month: Month | None = None
    last_month: Month | None = None

    def covers(self, month: str) -> bool:
        return (self.first_month or month) <= month <= (self.last_month or month)


@dataclass(frozen=True)
class View:
    """The books as a question sees them."""

    books: Books
    question: Question

    @staticmethod
    def of(books: Books, question: Question) -> "View":
        if question.contract_id:
            books.contract(question.contract_id)
        if isinstance(question.known_at, int) and question.known_at > books.store.position:
            raise Refused(say("The log ends at position {position}.", position=books.store.position))
        if question.known_at is not None:
            books = books.known_at(books.store.last_ended(question.known_at))
        if question.as_of:
            # A closed month reads the same for ever, so it does not see even the contracts that came later.
            closes = books.closes.positions
            if closed := next((month for month in closes if question.as_of <= month.days.last), None):
                books = books.known_at(books.store.end_of_command_at(closes[closed]))
        return View(books, question)

    @cached_property
    def scope(self) -> Scope:
        return self.books.scope(as_of=self.question.as_of, contract_id=self.question.contract_id)

    def contract_ids(self, size: int = BATCH_CONTRACTS) -> Iterator[list[str]]:
        return iter([[self.question.contract_id]]) if self.question.contract_id else self.books.contract_ids(size)
