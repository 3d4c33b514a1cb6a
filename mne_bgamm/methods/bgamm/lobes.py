"""From significant probes to lobes: stretches of one sign, each the seed of a window."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...arrays import Array
from .bank import Bank
from .pooling import Pooled

_LOBE_T, _CLEAR_T = 1.0, 7.0
_SOLID_T, _SOLID_HEIGHT = 2.0, 0.25
_UNREPORTED_T = 2.5
_REVERSAL_T = 2.0
FIRM = 0.1  # A probe is firm when its p-value is at most this share of alpha.


@dataclass(frozen=True, eq=False)
class Lobe:
    """A stretch in which the smoothed effect keeps one sign. Positions count samples.

    Attributes
    ----------
    sign : int
        The effect's sign.
    height : float
        The peak of the smoothed effect.
    curve : ndarray, shape (n_samples,)
        The smoothed effect, zero outside the lobe.
    peak : int
        Where it stands out most.
    first, last : int
        Where the lobe's solid part begins and ends.
    started, lasting : int
        Firm probes show that the effect starts by the one and lasts until the other.
    landmarks : tuple
        For each edge, where to look for a jump: at its steepest, half-way up, and where it first
        stands clear of the noise.
    shores : tuple of int
        Where the smoothed effect first changes sign, on each side: what lies beyond is apart.
    reach : tuple of int
        The nearest troughs of clearly opposite sign, which its window may not cross.
    p_value : float
        That of its best probe; NaN for a lobe that is only allowed for, and not reported.
    """

    sign: int
    height: float
    curve: Array
    peak: int
    first: int
    last: int
    started: int
    lasting: int
    landmarks: tuple[tuple[int, ...], tuple[int, ...]]
    shores: tuple[int, int]
    reach: tuple[int, int]
    p_value: float


def _smooth(curves: Array, length: int) -> Array:
    size = length // 2 * 2 + 1
    return uniform_filter1d(uniform_filter1d(curves, size, mode="nearest"), size, mode="nearest")


def _run_around(inside: Array, at: int) -> tuple[int, int]:
    before, after = np.flatnonzero(~inside[:at]), np.flatnonzero(~inside[at + 1 :])
    low = before[-1] + 1 if len(before) else 0
    return int(low), int(at + after[0] if len(after) else len(inside) - 1)


def _reach(margin: Array, low: int, high: int) -> tuple[int, int]:
    """Find the least margin in the nearest run of negative ones, before and after a lobe."""
    ends, opposite = [0, len(margin) - 1], np.flatnonzero(margin < 0)
    for side, nearest in enumerate((opposite[opposite < low][-1:], opposite[opposite > high][:1])):
        if len(nearest):
            start, stop = _run_around(margin < 0, nearest[0])
            ends[side] = start + int(np.argmin(margin[start : stop + 1]))
    return ends[0], ends[1]


def find_lobes(
    pooled: Pooled, bank: Bank, t: Array, p: Array, alpha: float, margin: int = 0
) -> tuple[list[Lobe], list[Lobe]]:
    """Grow a lobe from the best probe, then from the best that touches no lobe, and so on.

    Returns the lobes that have a significant probe of their own, in order of time, and those
    that don't but are too large to pass for noise. A lobe also claims the probes within
    ``margin`` samples of it, as far as alignment has moved the curves since they were tested.
    """
    significant = p <= alpha
    free = significant | (np.abs(t) > _UNREPORTED_T)
    unclaimed = np.ones(len(pooled.effect), dtype=bool)
    found: list[Lobe] = []
    others: list[Lobe] = []
    while free.any():
        # Significant probes go first, so that no other lobe takes their ground.
        eligible = free & significant if np.any(free & significant) else free
        best = np.argmax(np.where(eligible, np.abs(t), -1))
        sign, start, stop = (1 if t[best] > 0 else -1), bank.first[best], bank.last[best] + 1
        # Smooth no more than the effect needs to stand out, so that gaps in it stay open.
        sharp = (bank.first >= start) & (bank.last < stop) & (sign * t >= _CLEAR_T)
        width = (bank.last - bank.first)[sharp].min(initial=len(unclaimed)) // 2
        curves = np.vstack([sign * pooled.effect, pooled.residuals])
        smooth = _smooth(curves, min(width, (stop - start) // 8))
        level, error = smooth[0], np.sqrt(np.sum(smooth[1:] ** 2, axis=0))
        steadied = error[start:stop] + error[start:stop].mean()
        peak = int(start + np.argmax(level[start:stop] / steadied))
        low, high = _run_around((level > _LOBE_T * error) & unclaimed, peak)
        curve = np.zeros(len(level))
        curve[low : high + 1] = level[low : high + 1]
        curve[peak] = max(level[peak], error[peak])
        is_solid = (curve > _SOLID_T * error) & (curve > _SOLID_HEIGHT * curve.max())
        solid = np.append(np.flatnonzero(is_solid), peak)
        inside = free & (bank.first >= low) & (bank.last <= high)
        firm = inside & (p <= FIRM * alpha) & (sign * t > 0)
        steps = sign * np.diff(pooled.effect, prepend=0, append=0)
        upper = np.flatnonzero(curve >= curve.max() / 2)
        clear = np.flatnonzero(curve >= np.minimum(_CLEAR_T / 2 * error, curve.max()).clip(1e-30))
        lobe = Lobe(
            sign=sign,
            height=curve.max(),
            curve=sign * curve,
            peak=peak,
            first=solid.min(),
            last=solid.max(),
            started=bank.last[firm].min(initial=peak),
            lasting=bank.first[firm].max(initial=peak),
            landmarks=(
                (low + int(np.argmax(steps[low : peak + 1])), upper[0], clear[0]),
                (peak + int(np.argmin(steps[peak + 1 : high + 2])), upper[-1], clear[-1]),
            ),
            shores=_run_around(level > 0, peak),
            reach=_reach(level + _REVERSAL_T * error, low, high),
            p_value=p[best] if significant[best] else np.nan,
        )
        (found if significant[best] else others).append(lobe)
        unclaimed[low : high + 1] = False
        free &= (bank.last < low - margin) | (bank.first > high + margin)
    return sorted(found, key=lambda lobe: lobe.first), others


def extent(lobes: list[Lobe]) -> tuple[int, int]:
    """Return the first and last samples that any of the lobes covers."""
    covered = np.flatnonzero(sum(np.abs(lobe.curve) for lobe in lobes))
    return covered[0], covered[-1]


def loosened(lobe: Lobe, by: int) -> Lobe:
    """Move inward what the probes demand: they see the earliest units, not the typical one."""
    started, lasting = min(lobe.started + by, lobe.peak), max(lobe.lasting - by, lobe.peak)
    return replace(lobe, started=started, lasting=lasting)


def join(early: Lobe, late: Lobe) -> Lobe:
    """Make one lobe of two neighbours with the same sign."""
    return replace(
        early,
        height=max(early.height, late.height),
        curve=early.curve + late.curve,
        last=late.last,
        lasting=late.lasting,
        landmarks=(early.landmarks[0], late.landmarks[1]),
        shores=(early.shores[0], late.shores[1]),
        reach=(early.reach[0], late.reach[1]),
        p_value=min(early.p_value, late.p_value),
    )
