"""One search on many cores."""
