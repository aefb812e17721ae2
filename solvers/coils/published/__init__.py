"""The method of Hoto and others (2003)."""
