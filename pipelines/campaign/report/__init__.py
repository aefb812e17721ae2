"""Compares the methods of a campaign, for its report and for the benchmarks."""
