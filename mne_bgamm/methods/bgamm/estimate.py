"""From units' curves to one estimate of the effect, and residuals that describe its error."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_opening, uniform_filter1d

from ...arrays import Array
from ...data.sample import Outline
from ...stats.design import residual_weights, unit_loads
from ...stats.gaps import bridge

_LEAST_CEILING, _LEAST_SPARE = 3, 4  # Samples in a run; units beyond those that the design takes.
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
    slopes : ndarray, shape (n_units, n_times)
        Each unit's part of the effect's slope: its weight times the slope of its fitted curve,
        which holds any response that the units share. For one average it is zero.
    """

    effect: Array
    residuals: Array
    seen: Array
    dof: float
    loads: Array
    slopes: Array


def informative(values: Array, design: Array) -> Array:
    """Say where, along the later axes of ``values``, the units are enough and differ.

    A run of samples at which one group agrees on a value other than zero counts too: it is a
    ceiling. A lone such sample, or a run of zeros, is what baselines and padding leave.
    """
    present = ~np.isnan(values)
    high, low = np.fmax.reduce(values), np.fmin.reduce(values)
    rounding = _ROUNDING * np.fmax.reduce(np.fmax(high, -low), axis=-1, keepdims=True)
    telling = high - low > rounding
    if design.shape[1] == 1 and not telling.all():
        run = np.ones((1,) * (telling.ndim - 1) + (_LEAST_CEILING,))
        ceiling = binary_opening(~telling & (np.abs(high) > rounding), run)
        telling |= ceiling & telling.any(axis=-1, keepdims=True)
    if present.all():
        return telling & (len(design) > design.shape[1])
    each_column = np.tensordot(np.abs(design).T, present, 1).min(axis=0) > 0
    count = present.sum(axis=0)
    enough = np.minimum(design.shape[1] + _LEAST_SPARE, count.max(axis=-1, keepdims=True))
    return telling & each_column & (count > design.shape[1]) & (count >= enough)


def _fill_gaps(values: Array, design: Array, seen: Array) -> Array:
    """Fill a unit's gaps with the others' fit plus its own residual, bridged.

    Bridging the curve itself would smear an onset that falls in a gap.
    """
    known = ~np.isnan(values) & seen
    if known.all():
        return values
    normal = np.einsum("ut,up,uq->tpq", known, design, design)
    moments = np.where(known, values, 0.0).T @ design
    fit = bridge(design @ np.einsum("tpq,tq->pt", np.linalg.pinv(normal), moments), seen)
    hat = design @ np.linalg.pinv(design)
    for _ in range(3):
        filled = fit + bridge(values - fit, known)
        fit = bridge(hat @ filled, seen)
    return filled


def estimate_effect(values: Array, sample: Outline) -> Estimate:
    """Fit the contrast by least squares. Residuals have the HC2 scaling, ``load / sqrt(1 - h)``."""
    present = ~np.isnan(values).all(axis=1)
    values, design = values[present], sample.design[present]
    seen = informative(values, design)
    share = uniform_filter1d(np.mean(~np.isnan(values), axis=0), 5, mode="nearest")
    for_gaps = 1 / np.maximum(share, _LEAST_SPARE / len(values)).clip(max=1)
    values = _fill_gaps(values, design, seen)

    solver = unit_loads(design, np.eye(design.shape[1]))
    loads, leverages = sample.weights @ solver, np.einsum("up,pu->u", design, solver)
    dof = len(design) - design.shape[1]
    scales = np.copysign(np.sqrt(residual_weights(loads, 1 - leverages)), loads)
    fitted = design @ (solver @ values)
    residuals = (values - fitted) * scales[:, None] * for_gaps
    if not np.sqrt(np.sum(residuals**2, axis=0).mean()) > _ROUNDING * np.abs(loads @ values).max():
        raise ValueError(
            f"The {sample.units} fit the contrast exactly, so there is no noise to measure an "
            "onset against. Check that no data were copied."
        )
    slopes = loads[:, None] * np.gradient(fitted, axis=1)
    return Estimate(loads @ values, residuals, seen, dof, scales, slopes)
