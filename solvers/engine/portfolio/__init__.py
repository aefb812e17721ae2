"""Shares the time among the strands of a search, and carries their tasks to the workers."""
