"""Components that ride on others: local peaks, and heights from the neighbouring troughs."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks
from scipy.special import stdtr

from ..arrays import Array
from .component import Units


@dataclass(frozen=True)
class LocalPeak:
    """The most prominent peak inside a window, and the lowest samples on its two sides.

    Attributes
    ----------
    before, top, after : int
        The samples.
    p_value : float
        That the peak stands above both, corrected for their choice (Bonferroni).
    overtopped : bool
        Whether the curve is higher at an end of the window.
    submerged : bool
        Whether most of its height lies on the other side of zero.
    """

    before: int
    top: int
    after: int
    p_value: float
    overtopped: bool
    submerged: bool


def local_peak(units: Units, window: slice) -> LocalPeak | None:
    """Find the local peak of an upward effect, if it has one."""
    effect = units.effect[window]
    tops, found = find_peaks(effect, prominence=0)
    if not len(tops):
        return None
    best = found["prominences"].argmax()
    top, feet = tops[best], np.array([found["left_bases"][best], found["right_bases"][best]])
    errors = units.errors[:, window]
    se = np.linalg.norm(errors[:, [top]] - errors[:, feet], axis=0)
    t = np.min((effect[top] - effect[feet]) / np.maximum(se, 1e-12 * np.ptp(effect)))
    # Smooth noise leaves fewer samples to choose from: about its turning points, and the two ends.
    rising = np.diff(errors, axis=1) > 0
    choices = 2 + np.mean(np.sum(rising[:, 1:] != rising[:, :-1], axis=1))
    return LocalPeak(
        before=window.start + int(feet[0]),
        top=window.start + int(top),
        after=window.start + int(feet[1]),
        p_value=float(min(stdtr(units.dof, -t) * choices * (choices - 1) / 2, 1)),
        overtopped=bool(effect[[0, -1]].max() > effect[top]),
        submerged=bool(effect[top] < -effect[feet].max()),
    )


def reference_trough(effect: Array, troughs: Array, measure: str) -> int:
    """Choose the trough that heights count from: that on a flank's own side, or else the higher."""
    side = {"rise": 0, "fall": 1}.get(measure, effect[troughs].argmax())
    return int(troughs[side])
