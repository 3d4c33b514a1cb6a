"""A fit's residuals beside replicates, in which each unit's deviation from it has a random sign.

The replicates keep each unit's own noise, with its correlation over time, and have the fit as their
true effect. So they show what the residuals would be like if the fit were right.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..design.fit import ROUNDING, Fit
from ..design.items import ItemTrials
from ..design.terms import Design
from ..design.wild_bootstrap import flipped_t
from ..stats.item_statistic import QuasiT

LIMITS = (0.025, 0.975)
N_EXAMPLES = 3


def random_signs(n_replicates: int, n_units: int, rng: np.random.Generator) -> Array:
    """Return signs of shape (1 + n_replicates, n_units); the first row leaves the data alone."""
    return np.vstack([np.ones(n_units), rng.choice([-1.0, 1.0], (n_replicates, n_units))])


def standardised(
    design: Design, deviations: Array, signs: Array, items: ItemTrials | None = None
) -> tuple[Array, Array]:
    """Return the residual effect in standard errors, for the data and each replicate.

    Parameters
    ----------
    design : Design
        With one contrast.
    deviations : ndarray, shape (n_units, n_times)
        The units' curves, less the fitted effect. NaN marks a gap.
    signs : ndarray, shape (1 + n_replicates, n_units [+ n_items])
        From `random_signs`.
    items : ItemTrials | None
        Where items are a random factor, whose signs are flipped too.

    Returns
    -------
    t : ndarray, shape (1 + n_replicates, n_times)
        Zero where the units are too few, or don't vary.
    error : ndarray, shape (n_times,)
        The data's standard error.
    """
    if items is not None:
        crossed = QuasiT(design, deviations[:, None], items)
        return crossed(signs), crossed.error
    fit = Fit(design, Fit(design, deviations).completed())
    error = np.linalg.norm(fit.errors[0], axis=0)
    scaled = fit.null_residuals / np.where(error > ROUNDING * error.max(), error, np.inf)
    return flipped_t(design, scaled.T, signs.T).T, error


def squared_changes(
    design: Design, deviations: Array, signs: Array, items: ItemTrials | None = None
) -> Array:
    """Return the mean t² of the residuals' changes over 1, 2, 4, ... samples, by replicate.

    The longest lag is a quarter of the curve. Slow noise cancels in a change, so this sees a wrong
    shape that the residuals' size does not. The arguments are those of `standardised`.
    """
    squares = []
    for lag in 2 ** np.arange(max(deviations.shape[1] // 4, 1).bit_length()):
        changed = items and replace(items, residuals=_changes(items.residuals, lag))
        t = standardised(design, _changes(deviations, lag), signs, changed)[0]
        squares.append(np.mean(t**2, axis=1))
    return np.mean(squares, axis=0)


def _changes(curves: Array, lag: int) -> Array:
    return curves[:, lag:] - curves[:, :-lag]


def curve_table(x: Array, observed: Array, centre: Array, replicated: Array) -> pd.DataFrame:
    """Tabulate a curve of the data, the replicates' centre and range, and a few of them."""
    lower, upper = np.quantile(replicated, LIMITS, axis=0)
    examples = {f"example_{i + 1}": replicated[i] for i in range(N_EXAMPLES)}
    columns = {"observed": observed, "replicated": centre, "lower": lower, "upper": upper}
    return pd.DataFrame({"x": x, **columns, **examples})


def statistics_table(statistics: dict[str, Array]) -> pd.DataFrame:
    """Compare each statistic's first value, the data's, with the rest. Only a large one is bad."""
    return pd.DataFrame([_compare(name, values) for name, values in statistics.items()])


def _compare(name: str, values: Array) -> dict[str, Any]:
    observed, replicated = float(values[0]), values[1:].astype(float)
    p_value = np.mean(values >= observed * (1 - 1e-5))  # Ties, in single precision.
    lower, upper = np.quantile(replicated, LIMITS)
    return {
        "statistic": name,
        "observed": observed,
        "replicated": replicated.mean(),
        "lower": lower,
        "upper": upper,
        "z": (observed - replicated.mean()) / (replicated.std() or np.inf),
        "p_value": p_value,
        "misfit": p_value < 0.05,
    }
