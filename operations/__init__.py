"""What the ledger can do: everything that writes or prices."""
