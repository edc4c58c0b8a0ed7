"""Messages and column headings in the reader's language. `bin/messages` keeps the catalogue in step with the source."""
