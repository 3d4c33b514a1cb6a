"""The formulas of the field's methods: the jackknife and the percentile bootstrap."""

import numpy as np
from scipy.special import stdtrit

from ..arrays import Array
from .component import Units


def influences(units: Units, left_out: Array) -> Array:
    """Return each unit's pull on the latency, whose norm is the jackknife's standard error.

    For one group that is ``sqrt((n - 1) / n * sum((left_out - mean)²))`` (Miller et al., 1998).
    """
    return np.sqrt(units.shrinkage) * (left_out.mean() - left_out)


def individual_scores(left_out: Array) -> Array:
    """Retrieve a latency per participant: ``n mean - (n - 1) left_out`` (Smulders, 2010)."""
    return left_out.sum() - (len(left_out) - 1) * left_out


def t_interval(estimate: float, se: float, dof: float, level: float) -> tuple[float, float]:
    """Return Student's interval."""
    reach = float(stdtrit(dof, (1 + level) / 2)) * se
    return estimate - reach, estimate + reach


def resample_counts(n_resamples: int, n_units: int, rng: np.random.Generator) -> Array:
    """Count how often each unit is in each resample."""
    if not n_units:
        return np.zeros((n_resamples, 0))
    return rng.multinomial(n_units, np.full(n_units, 1 / n_units), n_resamples).astype(float)
