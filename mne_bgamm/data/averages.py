"""Averages of trials, folds or curves along their first axis, leaving out missing samples."""

import numpy as np

from ..arrays import Array


def mean_over_gaps(values: Array, weights: Array | None = None) -> Array:
    """Return the mean of what is there, with a weight per curve if given; NaN where nothing is."""
    seen = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        if weights is None:
            return np.nansum(values, axis=0) / seen.sum(axis=0)
        return np.tensordot(weights, np.nan_to_num(values), 1) / np.tensordot(weights, seen, 1)


def mean_and_sd(trials: Array) -> tuple[Array, Array]:
    """Return the mean and SD. To save memory, the trials are left centred, with zeros in gaps."""
    gaps = np.isnan(trials)
    seen = len(trials) - gaps.sum(axis=0)
    trials[gaps] = 0.0
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = trials.sum(axis=0) / seen
        trials -= mean
        trials[gaps] = 0.0
        squares = np.einsum("i...,i...->...", trials, trials)
        return mean, np.sqrt(squares / np.where(seen > 1, seen - 1, np.nan))
