"""Random years of business, run through the ledger and through a naive model that shares no code with it."""
