"""From units' curves to one estimate of the effect, and residuals that describe its error."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening

from ...arrays import Array
from ...design.fit import Fit
from ...design.terms import Design
from ...stats.gaps import bridge
from .outliers import shrink_outliers

_LEAST_CEILING, _LEAST_DF = 3, 4  # Samples in a run; residual degrees of freedom beside a gap.
_ROUNDING = 1e-10  # Relative to the largest value: a smaller spread is taken for none.


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimate of the effect over time.

    Attributes
    ----------
    effect : ndarray, shape (n_times,)
        The estimate.
    residuals : ndarray, shape (n_units, n_times)
        Scaled so that ``residuals.T @ residuals`` estimates its covariance.
    seen : ndarray of bool, shape (n_times,)
        False where the units are too few, or don't vary. Both of the above are interpolated there.
    dof : float
        The residuals' degrees of freedom.
    loads : ndarray, shape (n_units,)
        What each unit's own residual was multiplied by.
    parts : ndarray, shape (n_units, n_times)
        Each unit's part of the effect: its weight times its fitted curve, which holds any response
        that the units share. For one average it is zero.
    weights : ndarray, shape (n_units,)
        The share of each unit's residual that was kept: below 1 for outliers.
    """

    effect: Array
    residuals: Array
    seen: Array
    dof: float
    loads: Array
    parts: Array
    weights: Array


def informative(design: Design, values: Array) -> Array:
    """Say where, along the later axes of ``values``, the units are enough and differ.

    A run of samples at which one group agrees on a value other than zero counts too: it is a
    ceiling. A lone such sample, or a run of zeros, is what baselines and padding leave.

    Parameters
    ----------
    design, values : Design, ndarray of shape (n_units, ..., n_times)
        The model and the curves. NaN marks a gap.
    """
    high, low = np.fmax.reduce(values), np.fmin.reduce(values)
    rounding = _ROUNDING * np.fmax.reduce(np.fmax(high, -low), axis=-1, keepdims=True)
    telling = high - low > rounding
    if design.n_columns == 1 and not telling.all():
        run = np.ones((1,) * (telling.ndim - 1) + (_LEAST_CEILING,))
        ceiling = binary_opening(~telling & (np.abs(high) > rounding), run)
        telling |= ceiling & telling.any(axis=-1, keepdims=True)
    fit = Fit(design, values)
    enough = np.clip(fit.df.max(axis=-1, keepdims=True), 1, _LEAST_DF)
    return telling & fit.estimable & (fit.df >= enough)


def estimate_effect(design: Design, values: Array) -> Estimate:
    """Fit one contrast to curves of shape (n_units, n_times), bridging the uninformative times.

    With loads ``l``, leverages ``h`` and residuals ``r``, the effect is ``sum l_i y_i`` and the
    scaled residuals are ``l_i r_i / sqrt(1 - h_i)``, after `shrink_outliers`.

    Parameters
    ----------
    design, values : Design, ndarray of shape (n_units, n_times)
        The model and the curves. NaN marks a gap.
    """
    present = np.asarray(~np.isnan(values).all(axis=1))
    if not present.all():
        values, design = values[present], design.take(present)
    seen = informative(design, values)
    values = bridge(Fit(design, values).completed(), seen)
    weights, values = shrink_outliers(design, values, seen)
    fit = Fit(design, values)
    effect, errors = fit.effect[0], fit.errors[0]
    if not np.sqrt(np.sum(errors**2, axis=0).mean()) > _ROUNDING * np.abs(effect).max():
        raise ValueError(
            "The participants or trials fit the contrast exactly, so there is no noise to measure "
            "an onset against. Check that no data were copied."
        )
    parts = design.loads.T * fit.fitted
    return Estimate(effect, errors, seen, design.df, fit.hc2_scales[0, :, 0], parts, weights)
