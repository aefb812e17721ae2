"""Plans for plates."""
