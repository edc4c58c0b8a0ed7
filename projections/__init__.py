"""Everything that only reads. It adds decisions up, and never prices."""
