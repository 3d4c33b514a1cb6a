"""Which times are known to hold no effect: ``baseline=``, else MNE's own, else those before zero.

A baseline runs from its start up to, but not including, its stop. So MNE's usual ``(None, 0)`` is
the times before zero, which is what None stands for.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from ..checks import argument, is_number
from .checks import SAME_TIME

Baseline: TypeAlias = tuple[float, float] | None

UNEQUAL_BASELINES = "The data were corrected by different baselines"
_ENOUGH = 10  # samples, from which one average can learn its noise
_MILLISECONDS = 20  # times the epoch's reach


def baseline_stop(baseline: Baseline) -> float:
    """Return the time from which an effect is expected."""
    return 0.0 if baseline is None else baseline[1]


def _before(times: Array, time: float) -> Array:
    return times < time - SAME_TIME * (times[1] - times[0])


def before_stop(times: Array, baseline: Baseline) -> Array:
    """Mark the times in the baseline or before it."""
    return _before(times, baseline_stop(baseline))


def in_baseline(times: Array, baseline: Baseline) -> Array:
    """Mark the times in the baseline."""
    return before_stop(times, baseline) & ~_before(times, baseline[0] if baseline else -np.inf)


def baseline_phrase(baseline: Baseline) -> str:
    """Say when the baseline is, as in ``from -800 to -600 ms``."""
    if baseline is None:
        return "before time zero"
    return "from {:g} to {:g} ms".format(*np.round(1e3 * np.array(baseline), 1) + 0.0)


def _closed(ends: Any, times: Array) -> tuple[float, float]:
    """Put the ends of the epoch in place of None."""
    start, stop = ends
    return (
        float(times[0] if start is None else start),
        float(2 * times[-1] - times[-2] if stop is None else stop),
    )


def _unless_default(baseline: tuple[float, float], times: Array) -> Baseline:
    marks = (before_stop, in_baseline)
    same = all(np.array_equal(mark(times, baseline), mark(times, None)) for mark in marks)
    return None if same and abs(baseline[1]) < times[1] - times[0] else baseline


def check_baseline(ends: Any) -> None:
    """Refuse a ``baseline=`` that is not two times in order."""
    is_pair = isinstance(ends, tuple | list | np.ndarray) and np.shape(np.array(ends, object)) == (
        2,
    )
    numbers = [end for end in ends if end is not None] if is_pair else [None]
    if not all(map(is_number, numbers)) or (len(numbers) == 2 and ends[0] >= ends[1]):
        raise ValueError(
            f"{argument('baseline')} takes the start and then the stop of the times without an "
            f"effect, in seconds, such as (-0.8, -0.6) or (None, 0); got {ends!r}."
        )


def given_baseline(ends: Any, times: Array) -> Baseline:
    """Read ``baseline=``, which must hold some of the times and leave some."""
    baseline = _closed(ends, times)
    inside = in_baseline(times, baseline)
    too_far = np.abs(baseline).max() > _MILLISECONDS * np.abs(times).max()
    if too_far or not inside.any() or inside[:-1].all():
        problem = "is far outside" if too_far else "holds all of" if inside.any() else "misses"
        raise ValueError(
            f"{argument('baseline', tuple(ends))} {problem} the data, which run from "
            f"{times[0]:.6g} to {times[-1]:.6g} s. Give the times without an effect, in seconds."
        )
    return _unless_default(baseline, times)


def recorded_baseline(recorded: Iterable[Any], times: Array) -> tuple[Baseline, list[str]]:
    """Return what the ``baseline`` attributes of MNE's objects have in common, and notes on it."""
    spans = np.array([_closed(ends, times) for ends in recorded if ends is not None]).reshape(-1, 2)
    # Subtracting the mean of the whole epoch says nothing of when an effect can be.
    spans = spans[[not in_baseline(times, tuple(span))[:-1].all() for span in spans]]
    if not len(spans):
        return None, []
    start, stop, slack = spans[:, 0].max(), spans[:, 1].min(), times[1] - times[0]
    if start > stop + SAME_TIME * slack:
        return None, [
            f"{UNEQUAL_BASELINES}, which don't overlap, so the times before zero "
            f"were taken to hold no effect. Pass {argument('baseline')} to name others."
        ]
    if in_baseline(times, (start, stop)).sum() < _ENOUGH:
        start = min(start, times[0])  # What comes before a brief baseline is taken to be as quiet.
    # FIF files keep the ends in single precision.
    baseline = _unless_default((round(float(start), 6), round(float(stop), 6)), times)
    if np.ptp(spans, axis=0).max() < slack:
        return baseline, []
    return baseline, [
        f"{UNEQUAL_BASELINES}. The times {baseline_phrase(baseline)} were taken to hold no effect."
    ]
