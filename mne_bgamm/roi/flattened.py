"""The fully flattened average, and the search for its best window (Bowman et al., 2020)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array

POLARITIES = {"pos": (1,), "neg": (-1,), "abs": (1, -1)}


class Region(NamedTuple):
    """Some rows, over a run of samples, and the mean there."""

    rows: Array
    samples: slice
    amplitude: float


def pool_curves(data: Array, group: Array, counts: Array) -> tuple[Array, Array]:
    """Average the curves of each group so that every trial counts the same, skipping gaps.

    Parameters
    ----------
    data : ndarray, shape (n_curves, ...)
        Trials or averages.
    group : ndarray of int, shape (n_curves,)
        From 0; -1 leaves a curve out.
    counts : ndarray, shape (n_curves,)
        The trials in each curve.

    Returns
    -------
    means : ndarray, shape (n_groups, ...)
        NaN where a group has no data.
    sizes : ndarray, shape (n_groups,)
        The trials in each group.
    """
    used = np.flatnonzero(group >= 0)
    mixing = sparse.csr_array((counts[used], (group[used], used)), (group.max() + 1, len(data)))
    flat, sizes = data.reshape(len(data), -1), mixing.sum(axis=1)
    with np.errstate(invalid="ignore"):
        means = mixing @ flat / sizes[:, None]
        if np.isnan(means).any():
            means = mixing @ np.nan_to_num(flat) / (mixing @ ~np.isnan(flat))
    return means.reshape(-1, *data.shape[1:]), sizes


def find_window(average: Array, n_samples: int, n_rows: int, polarity: str) -> Region:
    """Find the samples, and the rows in them, whose mean is the most extreme.

    The average has shape (rows, times); no window holds a NaN. Only amplitude is searched, since
    dividing by the noise would favour points where that is low by chance, and bias the test.
    """
    means = np.lib.stride_tricks.sliding_window_view(average, n_samples, axis=1).mean(axis=2)
    best, best_score = None, -np.inf
    for sign in POLARITIES[polarity]:
        signed = np.where(np.isnan(means), -np.inf, sign * means)
        scores = np.sort(signed, axis=0)[-n_rows:].mean(axis=0)
        start = int(scores.argmax())
        if scores[start] > best_score:
            rows, best_score = np.argsort(-signed[:, start], kind="stable")[:n_rows], scores[start]
            best = Region(rows, slice(start, start + n_samples), float(sign * best_score))
    if best is None:
        raise ValueError(
            "Every window has a point that is missing for most participants or trials. Ask for a "
            "shorter duration or fewer channels."
        )
    return best
