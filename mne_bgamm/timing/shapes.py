"""Whether the cells of a design share one shape, so that a shift describes their difference."""

import numpy as np

from ..arrays import Array
from .registration import Registration
from .window import interpolate_rows

# Shapes differ if they correlate less than this, and miss by this many times what noise explains.
_ALIKE, _BEYOND_NOISE = 0.9, 4


def least_similarity(fit: Registration, cells: Array) -> float:
    """Correlate the cells' mean curves, aligned at the delays that the design predicts.

    Parameters
    ----------
    fit : Registration
        Of the curves.
    cells : ndarray of int, shape (n_curves,)
        The cell of each.

    Returns
    -------
    correlation : float
        The lowest among the pairs of cells whose shapes differ; NaN if none do.
    """
    moved = fit.points + fit.expected[:, None]
    seen = np.mean((moved >= 0) & (moved <= 1), axis=0) > 0.9
    if seen.sum() < len(seen) / 2:
        return np.nan
    aligned = interpolate_rows(fit.points, fit.curves, moved)[:, seen]
    aligned -= aligned.mean(axis=1, keepdims=True)
    shapes, errors = [], []
    for own in (aligned[cells == cell] for cell in np.flatnonzero(np.bincount(cells) > 2)):
        size = np.linalg.norm(own.mean(axis=0)) + 1e-300
        shapes.append(shape := own.mean(axis=0) / size)
        errors.append(np.sum(((own - np.outer(own @ shape, shape)) / size) ** 2) / len(own) ** 2)
    correlations = np.inner(shapes, shapes)
    differ = correlations < np.minimum(_ALIKE, 1 - _BEYOND_NOISE * np.add.outer(errors, errors) / 2)
    return float(np.min(correlations, where=differ, initial=1)) if np.any(differ) else np.nan
