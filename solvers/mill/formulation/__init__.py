"""The one formulation that `auto` uses, for the whole mill or for some grades and periods of it."""
