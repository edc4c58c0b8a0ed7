"""Who may do what, what waits for a second person, and how long personal records are kept."""
