"""Reading a latency from curves.

Every function takes curves of shape (n_curves, n_times) in which the component points upward, and
the slice of samples in which its peak is sought. Positions are in samples, with fractions.
"""

import numpy as np

from ..arrays import Array

MEASURES = ("rise", "peak", "fall", "area")


def highest(curves: Array, window: slice) -> Array:
    """Return each curve's highest sample in the window."""
    return window.start + curves[:, window].argmax(axis=1)


def on_border(curves: Array, window: slice) -> Array:
    """Say which curves are highest at an end of the window."""
    return np.isin(highest(curves, window), (window.start, window.stop - 1))


def has_peak(curves: Array, window: slice) -> Array:
    """Say which curves are above zero somewhere in the window."""
    return curves[:, window].max(axis=1) > 0


def vertex(curves: Array, top: Array) -> Array:
    """Refine each curve's ``top`` sample by the parabola through it and its two neighbours."""
    rows, inner = np.arange(len(curves)), top.clip(1, curves.shape[1] - 2)
    before, at, after = (curves[rows, inner + step] for step in (-1, 0, 1))
    bend = before + after - 2 * at
    curved = (bend < 0) & (inner == top)
    offset = np.divide(before - after, 2 * bend, out=np.zeros(len(top)), where=curved)
    return top + offset.clip(-0.5, 0.5)


def _last_crossing(curves: Array, top: Array, fraction: float) -> Array:
    """Walk back from ``top`` to a fraction of its height; 0 if the curve stays above that."""
    rows, curves = np.arange(len(curves)), curves[:, : top.max() + 2]
    level = fraction * curves[rows, top]
    below = (curves <= level[:, None]) & (np.arange(curves.shape[1]) < top[:, None])
    found = below.any(axis=1)
    last = np.where(found, curves.shape[1] - 1 - below[:, ::-1].argmax(axis=1), 0)
    low, high = curves[rows, last], curves[rows, last + 1]
    return last + np.divide(level - low, high - low, out=0 * low, where=found & (high > low))


def _share_of_area(curves: Array, fraction: float) -> Array:
    """Find where the trapezoidal area above zero reaches a fraction of its total."""
    rows, above = np.arange(len(curves)), np.maximum(curves, 0)
    strips = above[:, 1:] + above[:, :-1]
    areas = strips.cumsum(axis=1)
    wanted = fraction * areas[:, -1]
    strip = (areas >= wanted[:, None]).argmax(axis=1)
    excess, size = areas[rows, strip] - wanted, strips[rows, strip]
    return strip + 1 - np.divide(excess, size, out=0 * size, where=size > 0)


def locate(curves: Array, window: slice, measure: str, fraction: float) -> Array:
    """Return each curve's latency in samples; NaN if it is nowhere above zero in the window.

    A rise or a fall may lie outside the window. One that the curve does not reach is put at its
    first or last sample.
    """
    top, last = highest(curves, window), curves.shape[1] - 1
    if measure == "peak":
        found = vertex(curves, top).clip(window.start, window.stop - 1)
    elif measure == "rise":
        found = _last_crossing(curves, top, fraction)
    elif measure == "fall":
        found = last - _last_crossing(curves[:, ::-1], last - top, fraction)
    else:
        found = window.start + _share_of_area(curves[:, window], fraction)
    return np.where(has_peak(curves, window), found, np.nan)


def locate_local(curves: Array, measure: str, fraction: float, from_zero: bool) -> Array:
    """Return each curve's latency in samples, at its highest local peak, or else its highest end.

    Heights count from the lowest value on the flank's own side of the peak, and for an area from
    the higher of the two. With ``from_zero`` they count from zero, unless the peak is below it.
    """
    rows, samples = np.arange(len(curves)), np.arange(curves.shape[1])
    inner = curves[:, 1:-1]
    local = np.pad((inner > curves[:, :-2]) & (inner >= curves[:, 2:]), [(0, 0), (1, 1)])
    # A ripple in the lower half of the curve is no component.
    local &= 2 * curves > (curves.min(axis=1) + curves.max(axis=1))[:, None]
    top = np.where(local | ~local.any(axis=1, keepdims=True), curves, -np.inf).argmax(axis=1)
    if measure == "peak":
        return vertex(curves, top)
    before = np.where(samples <= top[:, None], curves, np.inf).min(axis=1)
    after = np.where(samples >= top[:, None], curves, np.inf).min(axis=1)
    level = {"rise": before, "fall": after}.get(measure, np.maximum(before, after))
    curves = curves - np.where(from_zero & (curves[rows, top] > 0), 0, level)[:, None]
    if measure == "rise":
        return _last_crossing(curves, top, fraction)
    if measure == "fall":
        return samples[-1] - _last_crossing(curves[:, ::-1], samples[-1] - top, fraction)
    return np.where(curves.max(axis=1) > 0, _share_of_area(curves, fraction), top)
