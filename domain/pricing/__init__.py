"""From a period's facts and terms to its charge. Close, dry run and replay all price through here."""
