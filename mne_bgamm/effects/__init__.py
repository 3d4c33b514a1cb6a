"""The onsets of all the terms of a formula."""
