"""Keeping a ledger for years: dumps, backups, restoring them, and erasing what need be kept no longer."""
