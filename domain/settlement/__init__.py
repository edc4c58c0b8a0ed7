"""What the ledger decides about a contract's money: lots, debts, due dates, credits and payments."""
