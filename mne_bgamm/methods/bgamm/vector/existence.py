"""Whether there is an effect: the longest of the scan windows' vectors, against sign flips.

With ``z_u`` a unit's whitened mean in a scan window, and ``H = loads.T @ loads``, the effect's
squared length is ``Q = sum_uv H_uv <z_u, z_v>``. Over all flips of the units' signs it has

    mean = sum_u H_uu |z_u|^2    and    variance = 2 sum_{u != v} H_uv^2 <z_u, z_v>^2.

The chi-square with those moments gives it a normal score, so that scan windows can be compared
whose noise fills different numbers of dimensions.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ....arrays import Array
from ....design.null import Permutations
from ....design.wild_bootstrap import weighted_null_residuals
from ..existence import energy_weights
from ..scan import Scan, half_sine
from .fields import Fields

# Weights over time, of shape (n_windows, n_times).
Windows: TypeAlias = Array | sparse.csr_array

_AT_ONCE = 2**21  # Values in a temporary array.
_TIE = 1e-4  # Single precision's rounding, with room.


@lru_cache(maxsize=4)
def scan_matrix(scan: Scan, n_times: int) -> sparse.csr_array:
    """Return the weights of `Scan.project`, in shape (n_scans, n_times)."""
    lengths = scan.last - scan.first + 1
    shapes = {length: half_sine(length) / half_sine(length).sum() for length in scan.lengths}
    weights = np.concatenate([shapes[length] for length in lengths]).astype(np.float32)
    starts = np.append(0, lengths.cumsum())
    samples = np.arange(starts[-1]) + np.repeat(scan.first - starts[:-1], lengths)
    return sparse.csr_array((weights, samples, starts), (len(lengths), n_times))


class Vectors:
    """The units' vectors in one metric, from whitened curves (n_units, n_dimensions, n_times).

    They are the residuals of the model without the effect, enlarged for their leverage.

    Attributes
    ----------
    mean, dof, energy, strength : ndarray, shape (n_scans,)
        The moments of ``Q``; the scan windows' weights, as in the scalar test; and their observed
        normal scores times those.
    """

    def __init__(self, curves: Array, fields: Fields, scan: Scan) -> None:
        residuals, shrinkage = weighted_null_residuals(fields.design, curves, curves)
        shrinkage = shrinkage.mean(axis=1, keepdims=True)
        scaled = (residuals / np.sqrt(shrinkage)[..., None]).astype(np.float32)
        self._curves: Array = np.moveaxis(scaled, 2, 0).copy()
        self._scans = scan_matrix(scan, curves.shape[-1])
        loads = fields.loads / np.abs(fields.loads).max()
        self._loads = loads.astype(np.float32)
        self._observed = (loads * np.sqrt(shrinkage.T)).astype(np.float32)
        length, self.mean, self.dof = self.measure(self._scans)
        self.energy = energy_weights(self.mean, scan)
        self.strength = normal_score(length / self.mean, self.dof) * self.energy

    def _means(self, windows: Windows, room: int = 0) -> Iterator[tuple[slice, Array]]:
        """Yield a few windows at a time: (n_some, n_units, n_dimensions). Each needs ``room``."""
        n_times, n_units, n_dimensions = self._curves.shape
        step = max(_AT_ONCE // max(n_units * n_dimensions, room), 1)
        for part in (slice(i, i + step) for i in range(0, windows.shape[0], step)):
            means = (windows if step >= windows.shape[0] else windows[part]).astype(np.float32)
            yield (
                part,
                (means @ self._curves.reshape(n_times, -1)).reshape(-1, n_units, n_dimensions),
            )

    def measure(self, windows: Windows) -> Array:
        """Return the observed ``Q``, its mean, and its degrees of freedom: (3, n_windows)."""
        measures, loads = np.empty((3, windows.shape[0])), self._loads
        pairs = (loads[:, None] * loads).reshape(len(loads) ** 2, -1)
        for part, z in self._means(windows, len(pairs) * self._curves[0].size):
            own = np.einsum("sud,sud->su", z, z).astype(float) * np.sum(loads**2, axis=0)
            if z.shape[1] <= len(pairs) * z.shape[2]:
                products = z @ z.mT * (loads.T @ loads)
            else:  # The same sum of squares, by way of the dimensions.
                products = np.hstack([z.mT * weights @ z for weights in pairs])
            mean = own.sum(axis=1) + 1e-30
            squares = _squares(products) - np.sum(own**2, axis=1)
            # Where one unit holds nearly everything, that difference is rounding error.
            dof = 1 / np.maximum(squares / mean**2, 1e-5)
            measures[:, part] = _squares(self._observed @ z), mean, dof
        return measures

    def products(self, windows: Windows) -> Array:
        """Return unbiased inner products of the scan windows' effects with some: (n_scans, n_some).

        They are in units of the typical noise.
        """
        z = np.concatenate([each for _, each in self._means(windows)])
        others = self._observed.T @ (self._observed @ z)
        others -= z * np.sum(self._loads**2, axis=0)[:, None]
        by_time = np.tensordot(self._curves, others, ((1, 2), (1, 2))).astype(float)
        return self._scans @ by_time / self.mean.mean()

    def null(self, signs: Array) -> Array:
        """Return the strengths, (n_scans, n_draws), under sign flips (n_units, n_draws)."""
        (n_units, n_draws), n_dimensions = signs.shape, self._curves.shape[2]
        loads = self._loads[..., None] * np.float32(signs)
        lengths = np.empty((len(self.mean), n_draws), np.float32)
        if n_units <= min(2 * len(loads) * n_dimensions, _AT_ONCE**0.5 / 16):
            first, second = np.triu_indices(n_units)
            pairs = np.sum([each[first] * each[second] for each in loads], axis=0)
            pairs[first != second] *= 2
            for part, z in self._means(self._scans):
                lengths[part] = (z @ z.mT)[:, first, second] @ pairs
        else:
            for part, z in self._means(self._scans, len(loads) * n_dimensions * n_draws):
                effects = z.mT.reshape(-1, n_units) @ loads
                effects = effects.reshape(len(loads), len(z), n_dimensions, n_draws)
                lengths[part] = np.einsum("ksdp,ksdp->sp", effects, effects)
        mean, dof, energy = np.array([self.mean, self.dof, self.energy], np.float32)[..., None]
        return normal_score(lengths / mean, dof) * energy


def _squares(values: Array) -> Array:
    return np.square(values, dtype=float).sum(axis=(1, 2))


def normal_score(ratio: Array, dof: Array) -> Array:
    """Return Wilson and Hilferty's normal score of a chi-square over its degrees of freedom.

    Parameters
    ----------
    ratio, dof : ndarray
        The score is ``(ratio^(1/3) - 1 + v) / sqrt(v)``, with ``v = 2 / (9 dof)``.
    """
    variance = 2 / (9 * dof)
    return (np.cbrt(ratio) - (1 - variance)) / np.sqrt(variance)


def scan_vectors(metrics: list[Vectors], plan: Permutations) -> tuple[Array, Array, Array]:
    """Return the scan windows' strengths and p-values, and the greatest in each draw of the null.

    The p-values step down (Westfall and Young, 1993): a scan window competes only with those that
    are no stronger, so the weights of a strong effect don't hide a weak one.

    Parameters
    ----------
    metrics, plan : list of Vectors, Permutations
        The units' vectors in each metric, of which the strongest counts, and the sign flips.
    """
    strength = np.max([each.strength for each in metrics], axis=0)
    order = np.argsort(strength)
    reached, maxima = np.ones(len(order)), [strength[order[-1:]]]
    for start in range(1, plan.count, 1024):
        drawn = plan.take(start, min(start + 1024, plan.count)).T
        null = np.max([each.null(drawn) for each in metrics], axis=0)
        rivals = np.maximum.accumulate(null[order]) + _TIE
        reached += np.sum(rivals >= strength[order, None], axis=1)
        maxima.append(rivals[-1])
    p = np.empty(len(order))
    p[order[::-1]] = np.maximum.accumulate(reached[::-1]) / plan.count
    return strength, np.where(strength > 0, p, 1.0), np.concatenate(maxima)
