"""The close (締め), and accepting its exceptions."""
