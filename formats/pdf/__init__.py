"""Papers on A4, in an embedded Japanese font."""
