"""Bounds for the mill, from its decomposition by grade."""
