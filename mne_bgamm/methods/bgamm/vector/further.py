"""Windows that point in another direction, and that the test has only just missed.

The scalar model allows for missed windows along the effect's own direction. What that leaves of a
scan window has ``Q / mean ~ chi^2(k) / k`` if there is nothing, and ``c`` times that if there is a
window, where ``c`` is the least that the test finds. The Bayes factor is

    exp(k / 2 * (Q / mean * (1 - 1 / c) - log c)).
"""

import numpy as np

from ....arrays import Array
from ....results.windows import median_index
from .. import constants
from ..course import Course
from ..scan import Scan
from .directions import Cores
from .existence import Vectors


def _evidence(vectors: Vectors, rest: Array, least: float) -> Array:
    """Return the Bayes factors of some windows, given the ``least`` significant strength."""
    length, mean, dof = vectors.measure(rest)
    variance = 2 / (9 * dof)
    critical = np.maximum(1 - variance + least * np.sqrt(variance), 1) ** 3
    return np.exp(np.minimum(dof / 2 * (length / mean * (1 - 1 / critical) - np.log(critical)), 50))


def allow_for_others(
    metrics: list[Vectors], cores: Cores, mixtures: Array, least: float, course: Course, scan: Scan,
    overall: Array,
) -> Array:  # fmt: skip
    """Mix the whole effect's edges, (2, n_samples), with the far ends of such windows.

    Their prior is that of a second window, and falls with the square of the distance from the edge.

    Parameters
    ----------
    metrics, cores, mixtures : list of Vectors, Cores, ndarray of shape (n_samples, n_cores)
        The units' vectors, and the effect's direction at each time.
    least : float
        The smallest significant strength.
    course, scan, overall : Course, Scan, ndarray of shape (2, n_samples)
        The projected effect, the scan windows, and the edges to mix.
    """
    mixed, best = np.empty(overall.shape), course.strongest
    reach = course.width(best) / 2
    for side, (outward, ends) in enumerate(((-1, scan.first), (1, scan.last))):
        edge = median_index(overall[side])
        gaps = outward * ((scan.last, scan.first)[side] - edge)
        beyond = np.flatnonzero(gaps >= 0)
        odds = constants.SECOND_WINDOW_ODDS[side] * scan.stride[beyond] / len(scan.lengths)
        odds *= course.priors.further * reach / (reach + gaps[beyond]) ** 2
        if not course.early[best.peak]:
            odds[course.early[scan.first[beyond]]] *= course.priors.in_baseline**2
        rest = cores.rest(beyond, mixtures[edge])
        odds *= np.mean([_evidence(each, rest, least) for each in metrics], axis=0)
        odds /= max(odds.sum() / constants.MOST_FURTHER_ODDS, 1)
        further = np.bincount(ends[beyond], odds, overall.shape[1])
        mixed[side] = (overall[side] + further) / (1 + odds.sum())
    return mixed
