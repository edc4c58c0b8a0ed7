"""Everything that only reads, with the right that it needs. `projections` has what each one shows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from domain.controls.users import Right
from operations.ledger.ledger import Ledger
from operations.ledger.operation import Guarded, Lookup
from projections.books.view import Question, View
from projections.reports import catalogue


class HouseholdLookup(Lookup):
    """It is open to roles that may not read the whole book, so its view says whether this one may."""

    @contextmanager
    def __call__(self, ledger: Ledger, question: Question | None = None) -> Iterator[View]:
        with super().__call__(ledger, question) as view:
            yield replace(view, reads_book=reports.allows(ledger.user))


plans = Lookup("plans", (Right.READ_CONTRACT,))
contract = HouseholdLookup("history", (Right.READ_CONTRACT,))
"""One contract: how it stands, its history, and the working of its charges and payments."""
contract_search = HouseholdLookup("search --contracts", (Right.READ_CONTRACT,))
"""The few best matches. More would be a list of the book."""
contract_reports = HouseholdLookup("report --contract", (Right.READ_CONTRACT,))
reports = Lookup("report", (Right.READ_BOOK,))
"""Any report, the overview and the month's end."""
diff = Lookup("diff", (Right.READ_BOOK,))
search = Lookup("search", (Right.READ_BOOK,))
sample = Lookup("sample", (Right.READ_BOOK,))
journal = Lookup("export journal", (Right.READ_BOOK,))
runs = Lookup("pay list", (Right.READ_BOOK,))
points_orders = Lookup("points list", (Right.READ_BOOK,))
proposals = Lookup("approvals", (Right.READ_BOOK,))
bank_lines = Lookup("report unmatched", (Right.READ_BOOK,))
account_numbers = Guarded("see account numbers", (Right.SEE_ACCOUNTS,))
"""Others get only the last digits."""


def for_report(name: str, question: Question) -> Lookup:
    is_narrowed = catalogue.ONE_CONTRACT in catalogue.named(name).options and question.contract_id
    return contract_reports if is_narrowed else reports
