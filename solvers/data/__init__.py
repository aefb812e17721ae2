"""What instances and plans are made of: exact numbers, the size grid, limits and checked records."""
