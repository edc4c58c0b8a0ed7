"""The append-only, hashed log, with personal records beside it, on eventsourcing and SQLAlchemy."""
