"""A heuristic that needs no LP: choose cheaper bars, and exchange pieces until they fit."""
