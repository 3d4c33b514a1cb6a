"""The curves that the published model is fitted to: one per participant and condition."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...data.averages import mean_and_sd
from ...data.sample import Sample
from ...stats.rope import has_baseline

# The SD of fewer trials is so often near zero by chance that its sample would rule the fit.
_LEAST_TRIALS = 5


@dataclass(frozen=True, eq=False)
class Series:
    """Curves with a design, of which the effect is a contrast.

    Attributes
    ----------
    values : ndarray, shape (n_series, n_rows, n_times)
        On the data's own scale, with NaN where missing. A time course has one row.
    sd : ndarray, shape of values | None
        The error that the model takes as known.
    counts : ndarray, broadcastable to values | None
        The number of trials behind each value.
    owner : ndarray of int, shape (n_series,)
        Whose each series is.
    design : ndarray, shape (n_series, n_columns)
        An indicator of each term, or ones and a standardised predictor.
    names : tuple of str
        The name of each column.
    points, weights : ndarray, shapes (n_points, n_columns) and (n_points,)
        The effect is the weighted sum of the expected values at these rows of a design.
    """

    values: Array
    sd: Array | None
    counts: Array | None
    owner: Array
    design: Array
    names: tuple[str, ...]
    points: Array
    weights: Array

    def within(self, design: Array, owner: Array) -> Array:
        """Code rows of a design by how they differ from their participant's mean row.

        Two conditions get -0.5 and 0.5, as in the paper. What varies only between participants
        gets no column.
        """
        means = np.zeros((self.owner.max() + 1, self.design.shape[1]))
        np.add.at(means, self.owner, self.design)
        means /= np.bincount(self.owner)[:, None]
        _, sizes, axes = np.linalg.svd(self.design - means[self.owner], full_matrices=False)
        return (design - means[owner]) @ axes[sizes > 1e-8].T / np.sqrt(2)


def gather_series(sample: Sample) -> Series:
    """Average each unit's curves of each term, keeping the SD across their trials."""
    used = np.flatnonzero(sample.curve_unit >= 0)
    owner = sample.curve_unit[used]
    if sample.curve_predictor is None:
        # In order of name, so that reversing a contrast changes nothing but the sign.
        names = sorted(sample.terms)
        level = np.array([names.index(name) for name in sample.terms])[sample.curve_term[used]]
        points, weights = np.eye(len(names)), np.array([sample.terms[name] for name in names])
        design = points[level]
    else:
        predictor = sample.curve_predictor[used]
        if sample.has_own_effects:  # A slope within participants owes nothing to their means.
            predictor = predictor - (np.bincount(owner, predictor) / np.bincount(owner))[owner]
        names, spread = ["intercept", "slope"], predictor.std()
        design = np.c_[np.ones(len(used)), (predictor - predictor.mean()) / spread]
        # The change over one SD around the mean, which is the slope itself for an identity link.
        points, weights = np.array([[1, 0.5], [1, -0.5]]), np.array([1, -1]) / spread
        level = np.arange(len(used)) if sample.has_own_effects else np.zeros(len(used), int)

    cells = owner * (level.max() + 1) + level
    order = np.argsort(cells, kind="stable")
    first = np.flatnonzero(np.diff(cells[order], prepend=-1))
    values, sd, counts = _summarise(sample, used[order], first)
    return Series(
        values=values,
        sd=sd,
        counts=counts,
        owner=owner[order][first],
        design=design[order][first],
        names=tuple(name or "mean" for name in names),
        points=points,
        weights=weights,
    )


def _summarise(sample: Sample, index: Array, first: Array) -> tuple[Array, Any, Any]:
    """Return the values, SDs and counts of the runs of curves that start at ``first``."""
    source, shape = sample.source, (len(first), -1, len(sample.times))
    parts: list[Any]
    if len(first) == len(index):
        known = np.ones(len(source.data)) if source.level == "trials" else source.counts
        parts = [None if x is None else x[index] for x in (source.data, source.sd, known)]
    else:
        pooled = zip(*(_pool(sample, run) for run in np.split(index, first[1:])), strict=True)
        parts = [None if part[0] is None else np.array(part) for part in pooled]
    values, sd, counts = parts[0].reshape(shape), parts[1], parts[2]
    if counts is not None:
        counts = counts.reshape(shape if counts.ndim > 1 else (-1, 1, 1))
    if sd is not None:
        enough = True if counts is None else counts >= _LEAST_TRIALS
        sd = _repair(np.where(enough, sd.reshape(shape), np.nan), values)
    return values, sd, counts


def _pool(sample: Sample, index: Array) -> tuple[Array, Array | None, Array | None]:
    """Return the mean of some curves, the SD across their trials, and the number of those."""
    source, data = sample.source, sample.source.data[index]
    if source.level == "trials":
        counts = np.sum(~np.isnan(data), axis=0, dtype=float)
        return *mean_and_sd(data.astype(float, copy=False)), counts
    sizes = np.ones(len(index)) if source.counts is None else source.counts[index]
    seen = ~np.isnan(data)
    weights = seen * sizes.reshape(-1, *[1] * (data.ndim - 1))
    counts = weights.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.sum(weights * data, axis=0, where=seen) / counts
        sd = None
        if source.sd is not None:
            spent = int(source.counts is not None)
            squares = np.sum(weights * (data - mean) ** 2, axis=0, where=seen)
            squares += np.sum((weights - spent) * source.sd[index] ** 2, axis=0, where=seen)
            sd = np.sqrt(squares / (counts - spent))
    return mean, sd, None if source.counts is None else counts


def _repair(sd: Array, values: Array) -> Array | None:
    """Replace SDs that are zero or unknown, as at a one-sample baseline, by the typical one.

    Such a sample would otherwise get infinite weight. If most are like that, none is used.
    """
    seen = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        usable = seen & (sd > 1e-6 * np.median(np.nan_to_num(sd[seen])))
        usable &= sd > 1e-12 * np.abs(values)
    if usable.sum() <= seen.sum() / 2:
        return None
    return np.where(usable, sd, np.median(sd[usable]))


def single_average(sample: Sample) -> Series:
    """Return the one curve of a single average, with the noise of its covariance or baseline.

    Without either, the error is left unknown, to be estimated from the residuals.
    """
    values = sample.values.reshape(1, -1, len(sample.times)) + sample.baseline_level
    noise = sample.noise_sd
    if noise is None and has_baseline(sample):
        assert sample.baseline is not None
        noise = np.ma.masked_invalid(sample.baseline[0]).std(axis=-1, ddof=1)
        noise = np.ma.filled(noise, np.nan)
    sd = None if noise is None else _repair(np.reshape(noise, (-1, 1)) + 0 * values, values)
    one = np.ones((1, 1))
    return Series(values, sd, None, np.zeros(1, int), one, ("effect",), one, one[0])
