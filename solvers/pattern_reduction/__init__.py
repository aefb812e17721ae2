"""Fewer distinct patterns at the same cost."""
