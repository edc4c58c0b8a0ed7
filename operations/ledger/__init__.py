"""What every operation stands on: transactions, batches and workers."""
