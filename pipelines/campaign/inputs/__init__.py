"""From sources to jobs."""
