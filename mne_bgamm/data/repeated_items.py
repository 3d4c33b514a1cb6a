"""One participant who saw some items several times: the items are then the independent units."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, sparse

from ..arrays import Array
from ..design.fit import Fit
from ..design.terms import COLLINEAR, Design
from .items import Items, check_degrees_of_freedom
from .sample import Sample
from .selection import announce


def _variance_shares(sums: list[Any], residuals: Array, squares: Array, kept: Array) -> Array:
    """Fit each item's variance as a part that its trials share, plus their own noise.

    With loads ``c``, it is ``a sum(|c|)**2 + b sum(c**2)``; ``squares`` holds the last sums.
    """
    flat = residuals.reshape(len(residuals), -1)
    seen = sum(np.mean((each @ flat) ** 2, axis=1) for each in sums) / np.maximum(kept, COLLINEAR)
    shared = sum(abs(each).sum(axis=1) ** 2 for each in sums)
    parts, ratios = np.column_stack([shared / squares, np.ones(len(squares))]), seen / squares
    fitted = parts @ optimize.nnls(parts, ratios / (ratios.mean() or 1) + COLLINEAR)[0] * squares
    return np.maximum(fitted / fitted.sum(), COLLINEAR)


def over_items(trials: Sample, items: Items) -> Sample:
    """Turn a sample of trials into one of items, with the same effect and a cluster-robust error.

    With ``s_j`` the sum of an item's residuals times their loads, and ``g_j**2`` its share of the
    effect's variance, item ``j`` gets the curve ``g_j * effect + s_j / g_j``. The regression of
    those curves on ``g`` has that effect, and the variance ``sum(s_j**2 / (1 - h_j))``.

    Parameters
    ----------
    trials : Sample
        Its units are trials.
    items : Items
        Its ``of_curve`` has the item of each of those.

    Returns
    -------
    sample : Sample
        Unchanged but for a note, if no item is repeated.
    """
    design, n_trials = trials.design, len(trials.labels)
    if len(items.labels) == n_trials:
        note = f"Each trial has its own {items.name!r}, so the trials already are the items."
        return replace(trials, notes=(*trials.notes, *announce([], [note])))
    sums = [sparse.csr_array((row, (items.of_curve, np.arange(n_trials)))) for row in design.loads]
    squares = np.sum([each.power(2).sum(axis=1) for each in sums], axis=0) + np.finfo(float).tiny
    kept = 1 - sum(np.sum((each @ design.basis) ** 2, axis=1) for each in sums) / squares
    shares = _variance_shares(sums, Fit(design, trials.values).residuals, squares, kept)
    df = float(1 / np.sum(shares**2 / np.maximum(kept, COLLINEAR**2)))
    notes = check_degrees_of_freedom(df, items.name, len(items.labels), trials.contrast)
    roots = np.sqrt(shares / shares.sum())
    scales = np.sqrt((1 - roots**2) / np.maximum(kept, COLLINEAR)) / roots

    def of_items(values: Array) -> Array:
        fit = Fit(design, Fit(design, values).completed())
        residuals = np.array([each @ fit.residuals.reshape(n_trials, -1) for each in sums])
        residuals *= scales[:, None]
        effect = np.where(Fit(design, values).estimable, fit.effect, np.nan).reshape(
            len(sums), 1, -1
        )
        curves = residuals + roots[:, None] * (effect - roots[None] @ residuals)
        shape = (len(sums),) * (len(sums) > 1) + values.shape[1:]
        return curves.swapaxes(0, 1).reshape(len(roots), *shape)

    return replace(
        trials,
        values=of_items(trials.values),
        baseline=None if trials.baseline is None else of_items(trials.baseline),
        design=Design(roots[:, None], np.ones(1)),
        units="items",
        labels=items.labels,
        curve_unit=np.append(items.of_curve, -1)[trials.curve_unit],
        n_within=len(sums),
        notes=(*trials.notes, *notes),
    )
