"""Users, their secrets and sessions, and controlled ledgers."""
