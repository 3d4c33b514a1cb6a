"""What a standardised effect size means in a design."""

import numpy as np

from ..arrays import Array
from .fit import Fit, gap_patterns
from .terms import COLLINEAR, Design


def effective_n(design: Design, present: Array) -> Array:
    """Return the ``n`` for which a standardised effect ``d`` gives t the noncentrality ``d √n``.

    That is the number of units for a mean, and ``n1 n2 / (n1 + n2)`` for two groups. So that it
    doesn't depend on the size of the weights, a contrast of groups is scaled to a difference of two
    means. A slope is taken over two SDs of its predictor, which is as far as two groups lie apart.

    Parameters
    ----------
    design : Design
        With one contrast.
    present : ndarray of bool, shape (n_units, n_points)
        Which units have a value.

    Returns
    -------
    n : ndarray, shape (n_points,)
        NaN where the contrast is not estimable.
    """
    predictor, groups = design.matrix @ np.linalg.pinv(design.hypothesis), design.strata()
    if design.n_columns == 1:  # A mean, in which the units may have weights.
        span = design.hypothesis.item()
    elif max(np.ptp(predictor[group]) for group in groups) > COLLINEAR * np.abs(predictor).max():
        span = 1 / (2 * predictor.std())
    else:
        weights = np.array([design.loads[0, group].sum() for group in groups])
        span = max(weights[weights > 0].sum(), -weights[weights < 0].sum())
    patterns, which = gap_patterns(present)
    factors = Fit(design, np.where(patterns, 0.0, np.nan)).variance_factors[0]
    return (span**2 / np.where(factors > 0, factors, np.nan))[which]
