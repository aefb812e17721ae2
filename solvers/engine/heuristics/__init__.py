"""Primal heuristics that work on any model."""
