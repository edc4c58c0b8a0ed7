"""The application: the wiring and the use cases."""
