"""The linear model: designs from contrasts and formulas, least squares, and null distributions."""
