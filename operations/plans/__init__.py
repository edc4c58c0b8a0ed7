"""Finding a plan, starting one of your own, and checking it. None of it needs a ledger."""
