"""The ledger against a bank that is no tidy one. `world` is the truth, and knows nothing of the product."""
