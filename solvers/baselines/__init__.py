"""The published methods that any model allows."""
