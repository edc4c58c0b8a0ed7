"""Published terms as data: the blocks of a plan file, and a plan as a ledger holds it."""
