"""The past, worked out again: `replay`, `diff` and `verify --reprice`. Nothing here writes to the ledger."""
