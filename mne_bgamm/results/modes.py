"""Separate modes of an edge's posterior, between which the ends of its interval can jump."""

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, label

from ..arrays import Array
from .units import milliseconds
from .windows import median_index

_LEAST_PROBABILITY = 0.01  # Nearly enough to move an end of a 95 % interval.
_VALLEY = 0.5  # Between two modes, the density is below this share of the lower one's.


class EdgeMode(NamedTuple):
    """A part of a posterior: its probability, and the sample of its median."""

    probability: float
    median: int


def other_modes(mass: Array, edge: int) -> tuple[EdgeMode | None, EdgeMode | None]:
    """Find what lies beyond the first valley on either side of the mode that holds an edge.

    Parameters
    ----------
    mass : ndarray, shape (n_times,)
        The posterior. It is smoothed over the shortest span that holds a quarter of it.
    edge : int
        A sample in the mode to start from.

    Returns
    -------
    earlier, later : EdgeMode | None
        None where there is no valley, or next to nothing beyond it.
    """
    cumulative, samples = mass.cumsum(), np.arange(len(mass))
    ends = np.searchsorted(cumulative, cumulative - mass + 0.25)
    density = gaussian_filter1d(mass, max((ends - samples)[ends < len(mass)].min() / 2, 0.7))
    modes: list[EdgeMode | None] = []
    for outward in (samples[edge::-1], samples[edge:]):
        along = density[outward]
        inner, outer = np.maximum.accumulate(along), np.maximum.accumulate(along[::-1])[::-1]
        low = along < _VALLEY * np.minimum(inner, outer)
        beyond = np.zeros(len(mass))
        if low.any():
            first = np.where(label(low)[0] == 1, along, np.inf).argmin()
            beyond[outward[first:]] = mass[outward[first:]]
        total = float(beyond.sum())
        found = total >= _LEAST_PROBABILITY
        modes.append(EdgeMode(total, int(median_index(beyond / total))) if found else None)
    return modes[0], modes[1]


def modes_phrase(result: Any, edge: str) -> str:
    """Give the outer window's edge and the other modes of the whole effect's; empty without any."""
    if "overall" not in result.posterior or result.clusters.empty:
        return ""
    side, times = int(edge == "offset"), result.times
    at = result.clusters[edge].iloc[-side]
    modes = other_modes(result.posterior["overall"][side], int(np.abs(times - at).argmin()))
    others = [
        f"{when}, around {milliseconds(times[mode.median])} "
        f"(probability {min(100 * mode.probability, 99):.0f} %)"
        for when, mode in zip(("earlier", "later"), modes, strict=True)
        if mode
    ]
    window, verb = ("last", "end") if side else ("first", "start")
    text = f"the {window} window {verb}s at {milliseconds(at)}, but the effect may {verb}"
    return f"{text} {', or '.join(others)}" if others else ""
