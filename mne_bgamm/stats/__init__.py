"""Permutations, t statistics, clusters, the ROPE and gaps: what several analyses share."""
