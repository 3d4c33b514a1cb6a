"""Choosing a window and channels without circularity."""
