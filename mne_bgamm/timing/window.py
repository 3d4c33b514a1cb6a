"""The curves in a window, reduced to a few points and freed of their unit."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.interpolate import CubicSpline

from ..arrays import Array
from ..stats.gaps import bridge
from . import constants


@dataclass(frozen=True, eq=False)
class Window:
    """Curves inside a window.

    Attributes
    ----------
    values : ndarray, shape (n_curves, n_points)
        The curves, over ``scale``.
    points : ndarray, shape (n_points,)
        Their times, in windows.
    start, length : float
        The window's first time and its length, in seconds.
    scale : float
        The median of the curves' SDs over time, in the data's unit.
    """

    values: Array
    points: Array
    start: float
    length: float
    scale: float


def reduce_window(curves: Array, times: Array) -> Window:
    """Keep as few points as lose nothing of the curves.

    Parameters
    ----------
    curves : ndarray, shape (n_curves, n_times)
        The samples in the window. Gaps are bridged by straight lines.
    times : ndarray, shape (n_times,)
        Their times in seconds, evenly spaced.

    Returns
    -------
    window : Window
        Its values are those of a least-squares spline, which unlike an average does not widen a
        component.
    """
    curves = bridge(curves, ~np.isnan(curves))
    varies = np.ptp(curves, axis=1) > 0
    if not varies.any():
        raise ValueError("Every curve is constant in the window, so none has a latency.")
    length = float(times[-1] - times[0])
    points = (times - times[0]) / length
    power = dct(curves[varies], norm="ortho")[:, 1:] ** 2
    shares = (power / power.sum(axis=1, keepdims=True)).mean(axis=0).cumsum()
    needed = int(np.searchsorted(shares, constants.PASS_BAND)) + 3
    n_points = int(np.clip(needed, constants.FEWEST_POINTS, constants.MOST_POINTS))
    if n_points < len(points):
        centres = (np.arange(n_points) + 0.5) / n_points
        splines = CubicSpline(centres, np.eye(n_points), bc_type="natural")(points)
        curves, points = curves @ np.linalg.pinv(splines).T, centres
    scale = float(np.median(curves[varies].std(axis=1)))
    return Window(curves / scale, points, float(times[0]), length, scale)


def interpolate_rows(points: Array, curves: Array, at: Array) -> Array:
    """Read each curve at its own times, by a cubic spline whose ends are held.

    Parameters
    ----------
    points : ndarray, shape (n_points,)
        The times of the curves' values.
    curves : ndarray, shape (n_curves, n_points)
        The values.
    at : ndarray, shape (n_curves, n_at)
        Where to read each.

    Returns
    -------
    values : ndarray, shape (n_curves, n_at)
        What was read.
    """
    at = at.clip(points[0], points[-1])
    piece = (np.searchsorted(points, at) - 1).clip(0, len(points) - 2)
    cubic = CubicSpline(points, curves, axis=1).c[:, piece, np.arange(len(curves))[:, None]]
    x = at - points[piece]
    return ((cubic[0] * x + cubic[1]) * x + cubic[2]) * x + cubic[3]
