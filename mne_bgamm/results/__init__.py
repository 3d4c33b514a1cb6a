"""What all methods share: onset, map and comparison results, their text and their storage."""
