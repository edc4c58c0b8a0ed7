"""What the HTTP API and the console share: callers, guards, jobs, downloads and errors."""
