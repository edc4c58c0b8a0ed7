"""Folds of the log into SQL tables, and the queries on them."""
