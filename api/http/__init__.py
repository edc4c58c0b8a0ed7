"""The server: who is calling, the guards around every request, and the API under `/api/v1`."""
