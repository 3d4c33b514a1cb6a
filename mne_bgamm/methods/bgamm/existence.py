"""Whether there is an effect: the largest weighted t of the scan windows, against sign flips.

Every scan window is compared with the maximum over all of them, in all rows of a map, so the chance
of any false one is alpha (Westfall and Young, 1993).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.linalg import null_space

from ...arrays import Array
from ...data.sample import Outline, own_columns
from ...stats.design import residual_weights, unit_loads
from ...stats.gaps import complete_blocks, less_known_mean
from ...stats.permutations import Permutations, p_values, toward_tail
from . import constants
from .estimate import informative
from .scan import Scan

_CACHED = 2**16  # Values of the null at a time, to stay in the processor's cache.
_TIE = 1e-5  # Single precision's rounding, with room.
_TINY = 1e-30

# From features (n_features, n_units) and signs (n_units, n_draws) to t.
Statistic: TypeAlias = Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Scanned:
    """The scan windows of one time course.

    Attributes
    ----------
    t, strength, beyond_rope : ndarray, shape (n_scans,)
        The observed t; that toward the tail, times its weight; the share of it beyond the ROPE.
    stepped_down : ndarray, shape (n_scans,) | None
        The p-values, where the test has found them itself.
    """

    t: Array
    strength: Array
    beyond_rope: Array
    stepped_down: Array | None = None

    def p_values(self, maxima: Array, rope: bool = True) -> Array:
        """Return the adjusted p-values, given the greatest strength in each draw of the null."""
        if self.stepped_down is not None:
            return self.stepped_down
        strength = self.strength * self.beyond_rope if rope else self.strength
        return np.where(strength > 0, p_values(strength, maxima), 1.0)


def share_beyond(estimate: Array, rope: Array | float) -> Array:
    """Return the share of each estimate that lies beyond the ROPE."""
    return np.maximum(1 - rope / np.maximum(np.abs(estimate), _TINY), 0)


def scan_units(
    sample: Outline, values: Array, ropes: Array, scan: Scan, plan: Permutations, tail: int
) -> tuple[list[Scanned], Array]:
    """Test ``values``, of shape (n_units, n_rows, n_times) and about unit size.

    Returns each row's scan windows, and the greatest strength in each draw of the null.
    """
    # A gap takes the value that the null expects.
    known = ~np.isnan(values) & informative(values, sample.design)
    values = less_null_fit(sample, np.where(known, values, 0.0), known)
    projected = scan.project(values)
    observed, spare = null_residuals(sample, values, projected)
    null = observed / np.sqrt(spare)[..., None]
    weights = energy_weights(np.einsum("urs,urs->rs", null, null), scan)
    observed, null = (x.reshape(len(values), -1).T for x in (observed, null))

    statistic = _choose_statistic(sample)
    t = statistic(observed, plan.take(0, 1).T).reshape(weights.shape)
    strength = toward_tail(t, tail) * weights
    maxima, flat = np.zeros(plan.count), weights.reshape(-1, 1).astype(np.float32)
    for start, stop in plan.spans(1):
        drawn, size = plan.take(start, stop).T, _CACHED // (stop - start)
        for first in range(0, len(null), size):
            part = slice(first, first + size)
            drawn_t = toward_tail(statistic(null[part], drawn), tail) * flat[part]
            maxima[start:stop] = np.maximum(maxima[start:stop], drawn_t.max(axis=0))
    maxima[0] = strength.max()
    estimates = np.tensordot(unit_loads(sample.design, sample.weights), projected, 1)
    rows = map(Scanned, t, strength, share_beyond(estimates, ropes[:, None]))
    return list(rows), maxima * (1 + _TIE)


def _null_design(sample: Outline) -> Array:
    """Return the columns of the model without the effect."""
    size = np.abs(sample.design).max(axis=0)
    return sample.design / size @ null_space(np.atleast_2d(sample.weights) / size)


def less_null_fit(sample: Outline, values: Array, known: Array) -> Array:
    """Subtract the model without the effect, fitted to the units that are known at each point."""
    if not sample.n_covariates:
        return values if sample.flips_signs else less_known_mean(values, known)
    without, flat = _null_design(sample), values.reshape(len(values), -1)
    residuals = np.zeros(flat.shape)
    for units, points in complete_blocks(known.reshape(flat.shape)):
        block = np.ix_(units, np.arange(flat.shape[1])[points])
        fit = without[units] @ (np.linalg.pinv(without[units]) @ flat[block])
        residuals[block] = flat[block] - fit
    return residuals.reshape(values.shape)


def energy_weights(energy: Array, scan: Scan) -> Array:
    """Weigh each scan window by its sum of squares, against the median for its length and row.

    No sign flip changes that sum, so favouring the times at which something happens gains power
    and leaves the test as exact as it was.
    """
    ratios = [
        part / (np.median(part, axis=-1, keepdims=True) + _TINY) for part in scan.by_length(energy)
    ]
    return np.minimum(np.hstack(ratios), constants.MOST_ENERGY) ** constants.ENERGY_POWER


def null_residuals(sample: Outline, values: Array, projected: Array) -> tuple[Array, Array]:
    """Return the residuals of the model without the effect, and one less the leverages by row.

    Each unit is weighed by its precision, or a noisy one would lend its noise to the others. That
    is its group's if there are groups, and else its own.
    """
    without, grouped = _null_design(sample), sample.kind == "groups"
    if not without.size:
        return projected, np.ones(values.shape[:2])
    basis = np.linalg.qr(sample.design if grouped else without)[0]
    fitted = np.tensordot(basis, np.tensordot(basis.T, values, 1), 1)
    squares = np.mean((values - fitted) ** 2, axis=-1)
    spare = 1 + _TIE - np.sum(basis**2, axis=1, keepdims=True)
    if grouped:
        groups = own_columns(sample)
        squares, spare = (groups @ (groups.T @ each) for each in (squares, spare))
    variances = squares / spare
    residuals, kept = np.empty(projected.shape), np.empty(variances.shape)
    for row, variance in enumerate(variances.T):
        sd = np.sqrt(variance + 1e-6 * variance.max() + _TINY)[:, None]
        basis = np.linalg.qr(without / sd)[0]
        residuals[:, row] = projected[:, row] - sd * basis @ (basis.T @ (projected[:, row] / sd))
        kept[:, row] = 1 + _TIE - np.sum(basis**2, axis=1)
    return residuals, kept


def _choose_statistic(sample: Outline) -> Statistic:
    if sample.design.shape[1] == 1:
        return lambda features, signs: one_sample_t(features * np.sign(sample.weights), signs)
    return lambda features, signs: robust_t(features, signs, sample.design, sample.weights)


def one_sample_t(features: Array, signs: Array) -> Array:
    """Return Student's t. Sign flips leave the sum of squares alone, so it takes one product."""
    n = len(signs)
    norms = np.sqrt(n * np.einsum("fu,fu->f", features, features) + _TINY)[:, None]
    # The observed t, of one column, is compared with the others', so it gets double precision.
    dtype = np.float32 if signs.shape[1] > 1 else np.float64
    r = (features / norms).astype(dtype) @ signs.astype(dtype)
    left = np.maximum(1 - r * r, _TIE)
    r *= (n - 1) ** 0.5
    return np.divide(r, np.sqrt(left, out=left), out=r)


def robust_t(features: Array, signs: Array, design: Array, contrast: Array) -> Array:
    """Return t with the HC2 standard error, which for two groups is Welch's.

    With loads ``l``, leverages ``h`` and residuals ``e``, the variance is the sum of
    ``l**2 e**2 / (1 - h)``. Flipping signs under it is a wild bootstrap, which unlike a permutation
    holds when the noise differs between groups or grows with a predictor.
    """
    basis = np.linalg.qr(design)[0]
    loads = unit_loads(design, contrast)
    loads = loads / np.abs(loads).max()
    weights = residual_weights(loads, 1 - np.sum(basis**2, axis=1))
    fit, cross = (features * part[:, None] @ signs for part in (basis.T, basis.T * weights))
    explained = np.sum(fit * (2 * cross - np.tensordot(basis.T * weights @ basis, fit, 1)), axis=0)
    variance = np.maximum((features**2 @ weights)[:, None] - explained, _TINY)
    return np.tensordot(loads @ basis, fit, 1) / np.sqrt(variance)
