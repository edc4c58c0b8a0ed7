"""Keeping a ledger for years: dumps, backups, restoring, rebuilding, and erasing what need be kept no longer."""
