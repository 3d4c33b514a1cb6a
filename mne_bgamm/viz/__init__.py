"""Figures of onsets, maps and comparisons, and the style that all figures share."""
