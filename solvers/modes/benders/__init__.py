"""Benders decomposition: the master chooses the modes, and each material is a cutting subproblem."""
