"""Bounds for the mill."""
