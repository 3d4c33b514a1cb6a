"""Permutations, t statistics, the ROPE and gaps: what several methods share."""
