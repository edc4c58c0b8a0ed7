"""Several people at one ledger: those who get in each other's way, and one who wants to be paid."""
