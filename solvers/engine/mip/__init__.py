"""The model as one integer program, over the patterns that reduced-cost fixing leaves."""
