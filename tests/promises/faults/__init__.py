"""The real command, killed, raced, starved of disk and cut off from its database."""
