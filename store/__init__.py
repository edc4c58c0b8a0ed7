"""The store: an append-only, hashed log, with personal records beside it. `docs/log-format.md` fixes its format."""
