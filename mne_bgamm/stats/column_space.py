"""Orthonormal bases of a user's own design matrices, which may lack full rank."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_RANK_TOLERANCE = 1e-10


@dataclass(frozen=True)
class ColumnSpace:
    """A design matrix as ``columns @ pinv(to_betas)``.

    Attributes
    ----------
    columns : ndarray, shape (n_trials, rank)
        Orthonormal.
    to_betas : ndarray, shape (n_regressors, rank)
        Turns coefficients of the columns into the betas of least norm.
    redundant : ndarray, shape (n_regressors, n_regressors - rank)
        Combinations of betas that the data cannot tell from zero.
    """

    columns: Array
    to_betas: Array
    redundant: Array


def orthonormalise(design: Array) -> ColumnSpace:
    """Find an orthonormal basis of a design of shape (n_trials, n_regressors)."""
    lengths = np.linalg.norm(design, axis=0)
    lengths[lengths == 0] = 1
    left, singular, right = np.linalg.svd(design / lengths, full_matrices=False)
    rank = int(np.sum(singular > singular.max(initial=0) * _RANK_TOLERANCE))
    to_betas = right[:rank].T / singular[:rank] / lengths[:, None]
    null = np.linalg.qr(right[:rank].T, mode="complete")[0][:, rank:]
    # Rounding error in the row of a regressor in tiny units would grow to rule the others.
    involved, redundant = np.linalg.norm(null, axis=1) > _RANK_TOLERANCE, np.zeros(null.shape)
    redundant[involved] = np.linalg.qr((null / lengths[:, None])[involved])[0]
    return ColumnSpace(left[:, :rank], to_betas - redundant @ (redundant.T @ to_betas), redundant)
