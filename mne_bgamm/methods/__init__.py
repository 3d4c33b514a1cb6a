"""One folder per family of methods, with one signature and one table of names."""
