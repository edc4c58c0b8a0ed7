"""What every later release must keep: see docs/design/promises.md."""
