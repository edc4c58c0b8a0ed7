"""What an auditor does: reading and verifying the log, pricing it again, signed heads and evidence packs."""
