"""The ledger at one moment, and look-ups of its runs, proposals and bank lines."""
