"""Sampling times that were rounded more coarsely than half a step, as to whole ms at 512 Hz."""

import numpy as np
from scipy.optimize import minimize_scalar

from ..arrays import Array

_SLACK = 0.01  # of the last decimal, for times in single precision
_LEAST_REPEATS = 3  # A skipped or doubled sample looks like rounding, but does not recur evenly.


def is_power_of_ten(value: float) -> bool:
    """Tell whether numbers could have been rounded to this."""
    return bool(value > 0 and abs(value / 10 ** np.round(np.log10(value)) - 1) < _SLACK)


def unrounded(times: Array, index: Array | None = None) -> Array | None:
    """Return the regular grid of which sorted times are the rounding; None if there is none.

    ``index`` numbers the samples, if some are absent. Rounding to a resolution ``r`` leaves steps
    of two neighbouring multiples of ``r``, and keeps all times in a band of width ``r`` around a
    line. The grid is the middle of the narrowest such band.
    """
    index = np.arange(len(times)) if index is None else index
    steps = np.diff(times)[np.diff(index) == 1]
    if not steps.size or not is_power_of_ten(resolution := np.ptp(steps)):
        return None
    multiples = steps / resolution
    whole = np.round(multiples)
    if whole.min() < 0 or np.abs(multiples - whole).max() > _SLACK * max(whole.max(), 1):
        return None
    if whole.min() < 2:
        n_long = int((whole == whole.max()).sum())
        may_be_slips = len(whole) - n_long if whole.min() == 0 else n_long
        if may_be_slips < _LEAST_REPEATS:
            return None
    position = index / index[-1]
    offsets = (times - times[0] - position * np.ptp(times)) / resolution
    best = minimize_scalar(lambda tilt: np.ptp(offsets - tilt * position), bounds=(-1.1, 1.1))
    if best.fun > 1 + _SLACK:
        return None
    residuals = offsets - best.x * position
    start = times[0] + resolution * (residuals.min() + residuals.max()) / 2
    grid, step = np.linspace(
        start, start + np.ptp(times) + resolution * best.x, index[-1] + 1, retstep=True
    )
    nearest = grid[np.abs(grid).argmin()]
    return grid - nearest if abs(nearest) < step / 10 else grid  # Epochs have a sample at zero.
