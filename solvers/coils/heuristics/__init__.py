"""Plans for coils."""
