"""Proof: verifying the log, pricing it again, signed heads and evidence packs."""
