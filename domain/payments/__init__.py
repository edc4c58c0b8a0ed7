"""Money on its way out and back: runs, what they reserve, points, and the bank's lines."""
