"""Readers of other programs' files and of tables, for `read_files` and the command."""
