"""Letting the rows of a map borrow from their neighbours, within bounds."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Array
from .summary import Found

# Neighbours share noise and errors of shape, so they may favour a time at most this many times.
MOST_FAVOUR = 3.0
_SLACK = 0.06  # How far neighbours' edges differ, as a share of the window's length.


def borrow(rows: list[Found], pairs: Array) -> list[Found]:
    """Favour the edges that adjacent rows have for windows of the same sign.

    Only the point estimates move. Which windows exist is left alone, so nothing spreads into a row
    that has no effect; so are the intervals, which would cover slow onsets less if narrowed.
    """
    beside: list[list[Found]] = [[] for _ in rows]
    for i, j in pairs:
        beside[i].append(rows[j])
        beside[j].append(rows[i])
    return [_favour(found, others) for found, others in zip(rows, beside, strict=True)]


def _favour(found: Found, others: list[Found]) -> Found:
    if not len(found.signs):
        return found
    mass = found.mass.copy()
    for own, sign, (first, last) in zip(mass, found.signs, found.edges(), strict=True):
        theirs = [m for other in others for m in other.mass[other.signs == sign]]
        if theirs:
            near = gaussian_filter1d(np.sum(theirs, axis=0), _SLACK * (last - first + 2))
            own *= 1 + (MOST_FAVOUR - 1) * near / near.max(axis=1, keepdims=True)
            own /= own.sum(axis=1, keepdims=True)
    return replace(found, favoured=mass)
