"""The console: pages made on the server, with no build step and nothing loaded from elsewhere."""
