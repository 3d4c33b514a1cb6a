"""From units' curves to one estimate of the effect, and residuals that describe its error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import binary_opening, gaussian_filter1d, uniform_filter1d

from ...arrays import Array
from ...stats.gaps import bridge

_LEAST_CEILING, _LEAST_SPARE = 3, 4
_MOST_WEIGHT = 2.5  # Times the median unit's: a flat recording must not take over.
_N_BANDS = 8
_MOST_BAND_VARIANCE = 0.25
_ROUNDING = 1e-10  # Relative to the largest value: a smaller spread is taken for none.


@dataclass(frozen=True, eq=False)
class Pooled:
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
        The weight of each unit in the estimate.
    latency_load : float
        The variance of the estimate's latency, per unit of variance of a unit's.
    deviations : ndarray, shape (n_units, n_times)
        The residuals of the fit with equal weights, unscaled.
    """

    effect: Array
    residuals: Array
    seen: Array
    dof: float
    loads: Array
    latency_load: float
    deviations: Array

    def mapped(self, change: Callable[[Array], Array]) -> "Pooled":
        """Apply a linear map to every curve."""
        effect, residuals, deviations = map(change, (self.effect, self.residuals, self.deviations))
        return replace(self, effect=effect, residuals=residuals, deviations=deviations)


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


def _unit_variances(power: Array) -> Array:
    """Compare the units' noise, as far as the two halves of its spectrum agree about it."""
    n_times = power.shape[1]
    # Slow noise moves an edge more than fast noise does.
    emphasis = 1 / (np.arange(n_times) + 0.1 * n_times)
    halves = np.array([power[:, i::2] @ emphasis[i::2] / emphasis[i::2].sum() for i in (0, 1)])
    halves = np.maximum(halves, 0.05)
    level, logs = np.log(halves.mean(axis=0)), np.log(halves)
    level, logs = level - level.mean(), logs - logs.mean(axis=1, keepdims=True)
    variances = np.exp(np.clip(logs[0] @ logs[1] / (level @ level + 1e-12), 0, 1) * level)
    return variances / variances.mean()


@lru_cache(maxsize=4)
def _bands(n_times: int) -> tuple[Array, Array]:
    """Return weights that average a spectrum over bands, and that interpolate between those."""
    position = np.log(np.arange(n_times) + 0.03 * n_times)
    centres = np.linspace(position[0], position[-1], _N_BANDS)
    averaging = np.exp(-2 * (centres[:, None] - position) ** 2)
    between = np.array([np.interp(position, centres, unit) for unit in np.eye(_N_BANDS)])
    return averaging / averaging.sum(axis=1, keepdims=True), between


def _precisions(residuals: Array) -> Array:
    """Return each unit's precision in each band, of shape (n_bands, n_units).

    People differ in their alpha rhythm and in their drifts. A band's power is shrunk towards the
    unit's overall level, the more the less it varies beyond chance.
    """
    power = dct(residuals, norm="ortho") ** 2
    power /= gaussian_filter1d(power.mean(axis=0), 1) + 1e-12 * power.mean()
    overall, averaging = _unit_variances(power), _bands(power.shape[1])[0]
    ratios, chance = averaging @ power.T / overall, 2 * np.sum(averaging**2, axis=1)
    beyond = np.clip(ratios.var(axis=1) - chance, 0, _MOST_BAND_VARIANCE)
    trust = (beyond / (beyond + chance))[:, None]
    precisions = 1 / (overall * np.maximum(trust * ratios + 1 - trust, 1e-3))
    return np.minimum(precisions, _MOST_WEIGHT * np.median(precisions, axis=1, keepdims=True))


def _weighted(design: Array, contrast: Array, precisions: Array) -> tuple[Array, Array, Array]:
    """Return the solver, loads and HC2 factors of least squares, for each row of precisions."""
    weighed = design.T * precisions[:, None]
    solver = np.linalg.pinv(weighed @ design, hermitian=True) @ weighed
    leverage = np.einsum("up,bpu->bu", design, solver)
    return solver, contrast @ solver, (1.000001 - leverage) ** -0.5


def pool(
    values: Array, design: Array, contrast: Array, share: Array | float
) -> tuple[Pooled, Pooled]:
    """Estimate ``contrast @ coefficients``: with equal weights, then with less on noisy units.

    ``share`` says how much of the effect each unit carries. Residuals have the HC2 scaling.
    """
    seen = informative(values, design)
    present = uniform_filter1d(np.mean(~np.isnan(values), axis=0), 5, mode="nearest")
    values = _fill_gaps(values, design, seen)
    for_gaps = 1 / np.maximum(present, _LEAST_SPARE / len(values)).clip(max=1)

    design, contrast = design / (size := np.abs(design).max(axis=0)), contrast / size

    def pooled(effect: Array, residuals: Array, loads: Array, precisions: Array) -> Pooled:
        parts = loads**2 / precisions
        dof = parts.sum() ** 2 / (parts @ parts) * (1 - design.shape[1] / len(design))
        latency_load = float(np.sum((loads * share) ** 2))
        return Pooled(effect, residuals * for_gaps, seen, dof, loads, latency_load, deviations)

    (solver,), (loads,), (factors,) = _weighted(design, contrast, np.ones((1, len(design))))
    deviations = values - design @ (solver @ values)
    scaled = deviations * factors[:, None]
    equal = pooled(loads @ values, scaled * loads[:, None], loads, np.ones(len(design)))

    # Any weights leave the estimate unbiased, so they may change with frequency.
    # A unit with a large effect is not a noisy one, so its own height is left out.
    effect = equal.effect / (np.linalg.norm(equal.effect) + 1e-300)
    scaled = scaled - np.outer(scaled @ effect, effect)
    precisions, between = _precisions(scaled), _bands(values.shape[1])[1]
    solver, loads, factors = _weighted(design, contrast, precisions)
    spectra = dct(values, norm="ortho")
    coefficients = np.einsum("bpf,bf->pf", solver @ spectra, between)
    residuals = (spectra - design @ coefficients) * ((loads * factors).T @ between)
    curves = idct(np.vstack([contrast @ coefficients, residuals]), norm="ortho")
    return equal, pooled(curves[0], curves[1:], loads.mean(axis=0), precisions.mean(axis=0))
