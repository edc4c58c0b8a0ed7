"""The ways in, thin and alike."""
