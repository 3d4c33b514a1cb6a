"""An effect's edges as the two changes in the mean and variance of t squared."""

import numpy as np

from ...arrays import Array
from ...data.sample import Sample
from ...results.map import MapResult
from ...results.onset import OnsetResult
from ..run import Run
from .t_tests import TTests

_FEWEST_SAMPLES = 6


def change_point(sample: Sample, run: Run) -> OnsetResult | MapResult:
    """Segment t squared in three at most, and report where it is raised.

    As in Nalborczyk and Bürkner's paper, each edge is the last sample before a change.
    """
    tests = TTests(sample, run)
    tests.settings.clear()
    if len(sample.times) < _FEWEST_SAMPLES:
        raise ValueError(
            f"method='change_point' needs at least {_FEWEST_SAMPLES} samples; got "
            f"{len(sample.times)}. Widen tmin and tmax."
        )
    tests.notes.append(
        "Change points are not a test: they are often found in noise, and the edges carry no "
        "error guarantee."
    )
    tested = np.flatnonzero(tests.t.testable)
    t = tests.t.observed[tested]
    signs = np.zeros(len(sample.times), dtype=int)
    if changes := binary_segmentation(t**2):
        start, stop = _raised(t**2, changes)
        sign = int(np.sign(t[start:stop] @ np.abs(t[start:stop])))
        if sign * run.tail >= 0:
            signs[tested[max(start - 1, 0) : stop]] = sign
        else:
            tests.notes.append("The window found is of the opposite sign to the tail: left out.")
    return tests.result(signs, {})


def _raised(values: Array, changes: list[int]) -> tuple[int, int]:
    """Return the highest segment, with the middle one unless that is the lowest."""
    bounds = [0, *changes, len(values)]
    means = [segment.mean() for segment in np.split(values, changes)]
    raised = [int(np.argmax(means))]
    if len(means) == 3 and np.argmin(means) != 1:
        raised.append(1)
    return bounds[min(raised)], bounds[max(raised) + 1]


def binary_segmentation(values: Array) -> list[int]:
    """Find at most two changes in mean and variance, as the counts of samples before each.

    A segment of n samples costs ``n log(variance) + log(n)``, and a split must save
    ``4 log(len(values))``: the modified BIC. The splits tried are those of R's changepoint.
    """
    size = len(values)
    if size < _FEWEST_SAMPLES or np.ptp(values) == 0:
        return []
    scaled = (values - values.mean()) / values.std()
    sums, squares = (np.append(0, np.cumsum(scaled**power)) for power in (1, 2))

    def cost(start: Array, stop: Array) -> Array:
        n = stop - start
        variance = (squares[stop] - squares[start]) / n - ((sums[stop] - sums[start]) / n) ** 2
        return n * np.log(np.maximum(variance, 1e-14)) + np.log(n)

    bounds = np.array([0, size])
    for _ in range(2):
        splits = np.arange(3, size - 2)
        segment = np.searchsorted(bounds, splits)
        start, stop = bounds[segment - 1], bounds[segment]
        room = (splits - start >= 3) & (stop - splits >= 2)
        start, splits, stop = start[room], splits[room], stop[room]
        savings = cost(start, stop) - cost(start, splits) - cost(splits, stop)
        if not room.any() or savings.max() < 4 * np.log(size):
            break
        bounds = np.sort(np.append(bounds, splits[savings.argmax()]))
    return bounds[1:-1].tolist()
