"""Evidence packs: one contract's part of the log, with the proof that ties it to a head."""
