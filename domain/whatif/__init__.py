"""Prices that book nothing: quotes, replays, and comparisons with another system."""
