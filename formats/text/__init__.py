"""Plain text: its encoding, its width on a terminal, and files that appear whole."""
