"""Which way the effect points at each time, as a mixture of its vectors in a few scan windows.

The strongest scan window is the first *core*. From every other one, its regression on the cores is
subtracted, unit by unit; if what is left is still significant, the strongest is a further core.
An effect with one topography thus has one core, and all its data go into that direction.
"""

import numpy as np
from scipy.special import softmax

from ....arrays import Array
from ..existence import energy_weights
from ..scan import Scan
from .existence import Vectors, normal_score, scan_matrix

_MOST_CORES = 12  # For speed. Those that come later are the weakest.


class Cores:
    """Scan windows, given by ``index``, whose vectors span the effect in the sum of the metrics.

    Attributes
    ----------
    windows : ndarray, shape (n_cores, n_times)
        Their weights over time.
    products : ndarray, shape (n_cores, n_cores)
        Unbiased inner products of their vectors.
    slopes : ndarray, shape (n_scans, n_cores)
        The regression of every scan window's vector on theirs.
    """

    def __init__(self, metrics: list[Vectors], scan: Scan, index: list[int]) -> None:
        self.index, self._scans = index, scan_matrix(scan, scan.lengths[-1])
        self.windows = self._scans[index].toarray()
        products = np.sum([each.products(self.windows) for each in metrics], axis=0)
        self.products, self.slopes = products[index], products @ np.linalg.pinv(products[index])

    def rest(self, chosen: Array, mixture: Array | None = None) -> Array:
        """Return weights over time for what the cores, or one mixture, leave of some scans."""
        slopes = self.slopes[chosen]
        if mixture is not None:
            slopes = np.outer(slopes @ self.products @ mixture, mixture)
        return self._scans[chosen].toarray() - slopes @ self.windows


def find_cores(metrics: list[Vectors], scan: Scan, strengths: Array, significant: Array) -> Cores:
    """Choose cores among the ``significant`` scan windows, which are given by position.

    Parameters
    ----------
    metrics, scan : list of Vectors, Scan
        The units' vectors in each metric, and the scan windows.
    strengths, significant : ndarray, shapes (n_scans,) and (n_significant,)
        The test's results.
    """
    cores = Cores(metrics, scan, [int(strengths.argmax())])
    while len(cores.index) < _MOST_CORES and len(left := np.setdiff1d(significant, cores.index)):
        rest = np.zeros(len(left))
        for vectors in metrics:
            means = vectors.mean.copy()
            length, means[left], dof = vectors.measure(cores.rest(left))
            energy = energy_weights(means, scan)[left]
            rest = np.maximum(rest, normal_score(length / means[left], dof) * energy)
        if rest.max() < strengths[significant].min():
            break
        more = Cores(metrics, scan, [*cores.index, int(left[rest.argmax()])])
        if np.linalg.eigvalsh(more.products)[0] <= 0:
            break
        cores = more
    return cores


def innermost(scan: Scan, significant: Array) -> Array:
    """Return the significant scan windows that hold no other, in order of time."""
    order = significant[np.lexsort((-scan.first[significant], scan.last[significant]))]
    latest = np.maximum.accumulate(np.append(-1, scan.first[order]))[:-1]
    return order[scan.first[order] > latest]


def mixtures(cores: Cores, scan: Scan, anchors: Array) -> Array:
    """Return the weights of the cores in a direction of unit length: (n_times, n_cores).

    It is that of the nearest ``anchors``, and stays as it is before the first and after the last,
    so an onset is read along the earliest part of the effect. Each anchor takes the sign that
    agrees with the one before: a topography that reverses is one direction with a signed curve.

    Parameters
    ----------
    cores, scan : Cores, Scan
        The cores, and all scan windows.
    anchors : ndarray of int, shape (n_anchors,)
        The `innermost` significant scan windows.
    """

    def unit(weights: Array) -> Array:
        squares = np.einsum("ac,cd,ad->a", weights, cores.products, weights)
        return weights / np.sqrt(np.maximum(np.abs(squares), 1e-300))[:, None]

    own = unit(cores.slopes[anchors])
    agreement = np.einsum("ac,cd,ad->a", own[1:], cores.products, own[:-1])
    own[1:] *= np.cumprod(np.where(agreement < 0, -1, 1))[:, None]
    samples = np.arange(cores.windows.shape[1])[:, None]
    distances = np.maximum(scan.first[anchors] - samples, samples - scan.last[anchors]).clip(0)
    return unit(softmax(-distances / (scan.lengths[0] / 2), axis=1) @ own)
