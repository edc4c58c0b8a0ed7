"""From a yen back to its reasons: `history` and `explain`. They read what was booked, and never price."""
