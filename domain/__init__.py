"""The rules, pure: no database, file, clock or web."""
