"""Corrected t-tests, permutation tests and change points."""
