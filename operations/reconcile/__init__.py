"""Matching the bank's lines to the books (消込)."""
