"""A campaign's folder: its tables, its locks and the commit protocol."""
