"""What Kaitori does while it is timed. Each function runs in a process of its own."""
