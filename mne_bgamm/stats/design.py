"""Orthonormal bases and contrasts of design matrices, whatever their units and rank."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_RANK_TOLERANCE = 1e-10
_EXACT_FIT = 1e-8


@dataclass(frozen=True)
class Basis:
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


def orthonormalise(design: Array) -> Basis:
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
    return Basis(left[:, :rank], to_betas - redundant @ (redundant.T @ to_betas), redundant)


def unit_loads(design: Array, contrast: Array) -> Array:
    """Return each unit's weight in the least-squares contrast, whatever the columns' units.

    That is ``contrast @ pinv(design)``, for a design of shape (n_units, n_columns) and one
    contrast, or a row for each of several.
    """
    size = np.abs(design).max(axis=0)
    size = np.where(size > 0, size, 1.0)
    return contrast / size @ np.linalg.pinv(design / size)


def residual_weights(loads: Array, spare: Array) -> Array:
    """Return the weights of the units' squared residuals in a contrast's variance (HC2).

    They are ``loads**2 / spare``, where ``spare`` is one less the leverage and units lie on the
    first axis. A unit that the design fits exactly, as the only member of a category, shows no
    noise of its own. It is taken to have the others' pooled variance, as far as it counts at all.
    """
    alone = spare < _EXACT_FIT
    borrowed = np.sum(loads**2 * alone, axis=0) / np.maximum(spare.sum(axis=0), 1)
    return ~alone * (loads**2 / np.maximum(spare, _EXACT_FIT) + borrowed)
