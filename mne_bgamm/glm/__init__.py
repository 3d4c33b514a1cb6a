"""Robust first-level models of single trials."""
