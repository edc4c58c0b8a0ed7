"""Prices that book nothing: `quote`, `replay` and `compare`."""
