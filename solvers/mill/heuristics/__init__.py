"""Plans for the mill."""
