"""Channels taken together: their gaps, their covariance, and the size of an effect over them.

Covariances are taken about zero, so no flip of a unit's sign and no permutation changes them.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..data.averages import mean_over_gaps
from ..data.sample import Sample
from ..design.fit import Fit
from ..design.items import ItemTrials
from .gaps import complete_blocks
from .item_statistic import QuasiT, statistic_of
from .t_statistic import TStatistic

# Full whitening finds focal effects, but magnifies the ways in which people's topographies differ.
HALFWAY = 0.5
_LEAST_SHRINKAGE = 1e-3  # Keeps rounding errors in the null space of the data small.


class ShrunkCovariance:
    """The covariance of one axis of some values, over all units and times.

    Parameters
    ----------
    values : ndarray, shape (n_units, ...)
        Entries of comparable size. Only the units are independent.
    axis : int
        The entries.

    Attributes
    ----------
    shrinkage : float
        Ledoit and Wolf's (2004) weight of the identity, from the spread of the units' covariances.
    """

    def __init__(self, values: Array, axis: int) -> None:
        values = _along(values, axis)
        n_units, n_entries, n_samples = values.shape
        total = np.tensordot(values, values, ((0, 2), (0, 2))).astype(float)
        size = np.trace(total) / n_entries or 1.0
        self._matrix = total / size
        narrow = values if n_entries < n_samples else values.transpose(0, 2, 1)
        own = sum(np.sum(np.square(each @ each.T / size, dtype=float)) for each in narrow)
        squares = np.sum(self._matrix**2)
        error = (n_units * own - squares) / (n_units - 1)
        distance = max(squares - n_entries, error, _LEAST_SHRINKAGE)
        self.shrinkage = max(float(error / distance), _LEAST_SHRINKAGE)

    def shrunk(self, at_least: float = 0.0) -> Array:
        """Return the matrix, shrunk toward the identity. Its mean variance is one."""
        shrinkage = max(self.shrinkage, at_least)
        return (1 - shrinkage) * self._matrix + shrinkage * np.eye(len(self._matrix))

    def whitener(self, at_least: float = 0.0) -> Array:
        """Return ``W``, which has ``W @ shrunk @ W.T = I``."""
        return np.linalg.inv(np.linalg.cholesky(self.shrunk(at_least))).astype(np.float32)


def _along(values: Array, axis: int) -> Array:
    """Reshape to (n_units, the length of an axis, everything else)."""
    return np.moveaxis(values, axis, 1).reshape(len(values), values.shape[axis], -1)


def standardise(values: Array, known: Array) -> tuple[Array, Array]:
    """Give each channel unit size, and predict a missing one from the others of that unit and time.

    Left as zeros, gaps would lie far outside the space of the data, where whitening magnifies them.

    Parameters
    ----------
    values, known : ndarray, shape (n_units, n_contrasts, n_channels, n_times)
        The values are zero where they are not known.

    Returns
    -------
    values : ndarray, shape of values
        In single precision.
    sizes : ndarray, shape (n_channels, 1)
        What each channel was divided by.
    """
    counts = known.sum(axis=(0, 1, 3))
    sizes = np.sqrt(np.einsum("ukct,ukct->c", values, values) / np.maximum(counts, 1))[:, None]
    sizes = np.where(sizes > 0, sizes, 1.0)
    values = (values / sizes).astype(np.float32)
    gaps = ~known & (counts > 0)[:, None] & known.any(axis=2, keepdims=True)
    if gaps.any():
        matrix = ShrunkCovariance(values, 2).shrunk()
        for unit, contrast in np.argwhere(gaps.any(axis=(2, 3))):
            own, missing = values[unit, contrast], gaps[unit, contrast]
            for good, times in complete_blocks(~missing):
                bad, block = np.setdiff1d(np.arange(len(matrix)), good), own[:, times]
                slopes = np.linalg.solve(matrix[np.ix_(good, good)], matrix[np.ix_(good, bad)])
                block[bad] = slopes.T @ block[good]
                own[:, times] = block
    return values, sizes


def filled_channels(sample: Sample) -> tuple[Array, Array]:
    """Return `standardise` of a pattern, less any mean that no contrast sees.

    A unit that has no channel at some time has NaN there.
    """
    values = sample.vectors[:, :, 0]
    known = ~np.isnan(values)
    if not sample.design.tests_mean:
        values = values - mean_over_gaps(values)
    values, sizes = standardise(np.where(known, values, 0.0), known)
    return np.where(known.any(axis=2, keepdims=True), values, np.nan), sizes


def type_scales(sample: Sample) -> Array:
    """Return what puts a pattern's channels on one scale, in shape (n_channels, 1).

    Channels of one type keep their unit. Several types are each divided by their standard error.
    """
    info, values = sample.source.info, sample.vectors[:, :, 0]
    scales = np.ones((values.shape[2], 1))
    types = np.array([] if info is None else info.get_channel_types())
    if len(set(types)) > 1:
        for kind in set(types):
            variances = Fit(sample.design, values[:, :, types == kind]).error ** 2
            scales[types == kind] = np.nan_to_num(np.sqrt(mean_over_gaps(variances.ravel()))) or 1.0
    return scales


def pattern_effect(sample: Sample) -> tuple[Array, Array]:
    """Return the effect's RMS over the channels, and the effect at each: (n_channels, n_times)."""
    scales = type_scales(sample)
    effect = statistic_of(
        replace(sample, values=sample.values / scales, items=None)
    ).effect.reshape(len(scales), -1)
    known = np.sum(~np.isnan(effect), axis=0)
    return np.sqrt(np.nansum(effect**2, axis=0) / np.where(known, known, np.nan)), effect * scales


def whitened(sample: Sample) -> tuple[Array, ItemTrials | None, float]:
    """Whiten a pattern halfway, into shape (n_units, n_within * n_channels, n_times).

    Also returns its items on that scale, and Box's epsilon, by which the channels' remaining
    correlation lessens the degrees of freedom of an F that pools them.
    """
    values, sizes = filled_channels(sample)
    whitener, items = ShrunkCovariance(np.nan_to_num(values), 2).whitener(HALFWAY), sample.items
    values = whitener @ values
    matrix = ShrunkCovariance(np.nan_to_num(values), 2).shrunk()
    if items is not None:
        items = replace(items, residuals=whitener @ (items.residuals / sizes))
    features = values.reshape(len(values), -1, values.shape[-1]).astype(float)
    return features, items, float(len(matrix) / np.sum(matrix**2))


def pooled_f(sample: Sample) -> tuple[TStatistic, float]:
    """Return the F that pools a pattern's sums of squares over `whitened`, and Box's epsilon."""
    features, items, epsilon = whitened(sample)
    if items is None:
        return TStatistic(sample.design, features), epsilon
    return QuasiT(sample.design, features, items, len(sample.times)), epsilon
