"""What each household is owed, worked out the slow and obvious way. Nothing here imports the product."""
