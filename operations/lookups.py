"""Everything that only reads, with the right that it needs. `projections` has what each one shows."""

from domain.controls.users import Right
from operations.ledger.operation import Lookup

plans = Lookup("plans", (Right.READ_CONTRACT,))
contract = Lookup("history", (Right.READ_CONTRACT,))
"""One contract: how it stands, its history, and the working of its charges and payments."""
reports = Lookup("report", (Right.READ_BOOK,))
"""Any report, the overview and the month's end."""
runs = Lookup("pay list", (Right.READ_BOOK,))
points_orders = Lookup("points list", (Right.READ_BOOK,))
proposals = Lookup("approvals", (Right.READ_BOOK,))
bank_lines = Lookup("report unmatched", (Right.READ_BOOK,))
