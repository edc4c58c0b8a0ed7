"""What every later release must keep: see docs/promises.md."""
