"""Writing a plan: starting one, checking it, and trying it on meter data. None of it needs a ledger."""
