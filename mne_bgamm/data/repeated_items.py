"""One participant who saw some items several times: the items are then the independent units."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, sparse

from ..arrays import Array
from ..design.effect_size import effective_n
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


def _effective_items(design: Design, sums: list[Any]) -> float:
    """Return the `effective_n` of an effect that is standardised by the items' SD.

    An item weighs by the larger of its positive and negative loads, so a crossed one is a pair.
    """
    if len(sums) > 1:  # A joint test has no one effect size.
        return float(sums[0].shape[0])
    weights = (abs(sums[0]).sum(axis=1) + abs(sums[0].sum(axis=1))) / 2
    of_trials = effective_n(design, np.ones((len(design.matrix), 1), bool)).item()
    return float(of_trials * np.sum(design.loads**2) / np.sum(weights**2))


def over_items(trials: Sample, items: Items) -> Sample:
    """Turn a sample of trials into one of items, with the same effect and a cluster-robust error.

    With ``s_j`` the sum of an item's residuals times their loads, and ``g_j**2`` its share of the
    effect's variance, item ``j`` gets the curve ``g_j * effect + s_j / g_j``. The regression of
    those curves on ``g`` has that effect, and the variance ``sum(s_j**2 / (1 - h_j))``. Both
    are multiplied by the root of the effective number of items, which a Bayes factor needs. Where
    an item has no trial, its curve has a gap, and the others divide its share.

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
    size = np.sqrt(_effective_items(design, sums))
    members = sparse.csr_array((np.ones(n_trials), (items.of_curve, np.arange(n_trials))))

    def of_items(values: Array) -> Array:
        flat, root = values.reshape(n_trials, -1), roots[:, None]
        observed, fit = Fit(design, flat), Fit(design, Fit(design, flat).completed())
        seen = members @ observed.present > 0
        total = np.maximum(roots**2 @ seen, COLLINEAR)
        left = np.maximum(1 - (1 - kept[:, None]) / total, kept[:, None] * total)
        scales = total * np.sqrt(np.maximum(1 - root**2 / total, 0) / np.maximum(left, COLLINEAR))
        residuals = np.array([each @ fit.residuals for each in sums]) * scales / root
        effect = np.where(observed.estimable, fit.effect, np.nan)[:, None]
        curves = residuals + root * (effect - root.T @ residuals / total)
        shape = (len(sums),) * (len(sums) > 1) + values.shape[1:]
        return size * np.where(seen, curves, np.nan).swapaxes(0, 1).reshape(len(roots), *shape)

    return replace(
        trials,
        values=of_items(trials.values),
        baseline=None if trials.baseline is None else of_items(trials.baseline),
        design=Design(size * roots[:, None], np.ones(1)),
        units="items",
        labels=items.labels,
        curve_unit=np.append(items.of_curve, -1)[trials.curve_unit],
        n_within=len(sums),
        notes=(*trials.notes, *notes),
    )
