"""What `min_run` and `pattern_cost` need: they make it matter how often each pattern is cut."""
