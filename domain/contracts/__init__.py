"""A household's contract: its facts, how it stood on any day, and which events are possible."""
