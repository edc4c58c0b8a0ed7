"""Folds of the log into SQL tables, and the queries on them. They add decisions up and never price."""
