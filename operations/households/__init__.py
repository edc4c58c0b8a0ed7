"""Dealing with one household: its disputes and its statements."""
