"""From significant scan windows to lobes: stretches of one sign, each the seed of a window."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from . import constants
from .scan import Scan, half_sine


@dataclass(frozen=True)
class Lobe:
    """A stretch in which the smoothed effect keeps one sign.

    Attributes
    ----------
    sign : int
        The effect's sign.
    first, peak, last : int
        Its first sample, the one that its best scan window points to, and its last.
    height : float
        The largest size of the smoothed effect in it.
    t, p_value : float
        The size of t in its best scan window, and that one's adjusted p-value.
    """

    sign: int
    first: int
    peak: int
    last: int
    height: float
    t: float
    p_value: float


def run_around(inside: Array, at: int) -> tuple[int, int]:
    """Return the ends of the run of true values around a sample, which itself counts as true."""
    outside = np.flatnonzero(~inside)
    before, after = outside[outside < at], outside[outside > at]
    return int(before.max(initial=-1)) + 1, int(after.min(initial=len(inside))) - 1


def covered(lobes: list[Lobe], n_samples: int) -> Array:
    """Mark the samples that lie in any of the lobes."""
    inside = np.zeros(n_samples, dtype=bool)
    for lobe in lobes:
        inside[lobe.first : lobe.last + 1] = True
    return inside


def find_lobes(
    smooth: Array, error: Array, scan: Scan, t: Array, p: Array, alpha: float
) -> list[Lobe]:
    """Grow a lobe from the best scan window, then from the best that touches none, and so on.

    So each lobe has a test of its own. They are returned in order of time.

    Parameters
    ----------
    smooth, error : ndarray, shape (n_samples,)
        The smoothed effect and its SD. A lobe is a run above ``min(error, SUBSTANTIAL * peak)``.
    scan, t, p, alpha : Scan, ndarray of shape (n_scans,), the same, float
        The scan windows, their t and adjusted p, and the largest significant p.
    """
    lobes: list[Lobe] = []
    free = p <= alpha
    while free.any():
        best = np.argmax(np.where(free, np.abs(t), -1))
        sign, start, stop = (1 if t[best] > 0 else -1), scan.first[best], scan.last[best] + 1
        level = sign * smooth
        peak = int(start + np.argmax(level[start:stop] * half_sine(stop - start)))
        floor = np.minimum(error, constants.SUBSTANTIAL * level[peak])
        first, last = run_around((level > floor) & ~covered(lobes, len(level)), peak)
        height = max(level[first : last + 1].max(), error[peak])
        lobes.append(Lobe(sign, first, peak, last, height, abs(t[best]), p[best]))
        free &= (scan.last < first) | (scan.first > last)
    return _join(sorted(lobes, key=lambda lobe: lobe.peak), smooth, error)


def _join(lobes: list[Lobe], smooth: Array, error: Array) -> list[Lobe]:
    """Make one lobe of neighbours with one sign, unless the effect is clearly low between them."""
    joined = lobes[:1]
    for late in lobes[1:]:
        early = joined[-1]
        ceiling = (late.sign * smooth + constants.CLEAR * error)[early.peak : late.peak + 1]
        gap = ceiling.min() < constants.SUBSTANTIAL * min(early.height, late.height)
        if early.sign != late.sign or (gap and late.first > early.last + 1):
            joined.append(late)
            continue
        best, height = max(early, late, key=lambda lobe: lobe.t), max(early.height, late.height)
        p_value = min(early.p_value, late.p_value)
        joined[-1] = replace(
            best, first=early.first, last=late.last, height=height, p_value=p_value
        )
    return joined
