"""Standard errors, and t and F statistics of contrasts, from a linear model's estimates.

With ``...`` for ``[n_channels,] n_times``, the shapes are ``betas`` (n_regressors, ...),
``variance`` (...) and ``covariance`` (..., n_regressors, n_regressors), per unit of that variance.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..data.regressors import contrast_vector, name_contrast


def _lengths(design: Array) -> Array:
    """Return what brings regressors to unit length, so that their units decide no rank."""
    lengths = np.linalg.norm(design, axis=0)
    return np.where(lengths > 0, lengths, 1)


def estimable_vector(
    contrast: Any, regressors: Sequence[str], design: Array, redundant: Array
) -> Array:
    """Return a weight per regressor, if the contrast is orthogonal to the redundant directions."""
    vector, lengths = contrast_vector(contrast, regressors), _lengths(design)
    unknown = np.linalg.qr(redundant * lengths[:, None])[0]
    scaled = vector / lengths
    if np.linalg.norm(scaled @ unknown) > 1e-6 * np.linalg.norm(scaled):
        raise ValueError(
            f"The design cannot estimate {name_contrast(vector, regressors)}: some of its "
            "regressors are empty or follow from others. Test a difference between "
            "conditions, or drop the redundant regressors."
        )
    return vector


def standard_errors(covariance: Array, variance: Array) -> Array:
    """Return ``sqrt(variance * diag(covariance))``, in the shape of the betas."""
    return np.sqrt(np.einsum("...ii->i...", covariance).clip(0) * variance)


def t_statistic(
    vector: Array, betas: Array, covariance: Array, variance: Array
) -> tuple[Array, Array]:
    """Return the effect ``c'b`` of a contrast c, and ``t = c'b / sqrt(variance * c'Vc)``."""
    effect = np.tensordot(vector, betas, 1)
    return effect, effect / np.sqrt(variance * (covariance @ vector @ vector))


def independent_contrasts(vectors: Array, design: Array) -> Array:
    """Return as many contrasts as the rank of ``vectors``, with the same span."""
    lengths = _lengths(design)
    scaled = vectors / lengths
    _, singular, right = np.linalg.svd(scaled / np.linalg.norm(scaled, axis=1, keepdims=True))
    return right[: np.sum(singular > 1e-10)] * lengths


def f_statistic(rows: Array, betas: Array, covariance: Array, variance: Array) -> Array:
    """Return ``F = (Cb)' (CVC')⁻¹ (Cb) / (q * variance)`` for q independent contrasts C."""
    effects = np.moveaxis(np.tensordot(rows, betas, 1), 0, -1)
    precision = np.linalg.pinv(np.nan_to_num(rows @ covariance @ rows.T), hermitian=True)
    return np.einsum("...i,...ij,...j", effects, precision, effects) / len(rows) / variance
