"""Patterns of one dimension. Importing the pricer compiles its kernels or loads them from the cache."""
