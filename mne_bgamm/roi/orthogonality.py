"""Checks that the flattened average is independent of the contrast, as its proof assumes.

A correlation r between the two shifts the test's z by about r times the z of the selected peak.
Near r = 0.1 that starts to show in the false positives, so each check asks that a fault be both
that large and beyond chance.
"""

import numpy as np
import pandas as pd
from scipy import stats

from ..arrays import Array
from ..data.sample import Sample
from ..design.fit import Fit
from .flattened import pool_curves

_HARMFUL = 0.1
_BEYOND_CHANCE = 0.005
_MAX_POINTS = 1000


def find_faults(sample: Sample, counts: Array) -> list[str]:
    """Describe each of the method's conditions that the data break."""
    # Evenly spread points tell as much as all of them, at a fixed cost.
    n_rows = sample.values[0].size // len(sample.times)
    points = np.unique(np.linspace(0, sample.values[0].size - 1, _MAX_POINTS).astype(int))
    row, time = np.divmod(points, len(sample.times))

    def thinned(values: Array) -> Array:
        return values.reshape(len(values), n_rows, len(sample.times))[:, row, time]

    curves = thinned(sample.source.data)
    tested = Fit(sample.design, thinned(sample.values)).residuals
    faults = [
        _unequal_trial_noise(sample, curves) or _shared_variation(sample, curves, counts, tested),
        _carry_over(sample, tested),
    ]
    return [fault for fault in faults if fault]


def _unequal_trial_noise(sample: Sample, curves: Array) -> str:
    """Compare the conditions' variance across trials, within participants."""
    if sample.source.level != "trials" or len(sample.terms) < 2:
        return ""
    used = sample.curve_term >= 0
    term, curves = sample.curve_term[used], curves[used]
    subject = pd.factorize(sample.source.design["subject"][used])[0]
    cell = np.unique(subject * len(sample.terms) + term, return_inverse=True)[1]
    means, sizes = pool_curves(curves, cell, np.ones(len(cell)))
    squares = (curves - means[cell]) ** 2
    n_seen = np.maximum((~np.isnan(squares)).sum(axis=1), 1)
    power = np.nansum(squares, axis=1) / n_seen * (sizes / np.maximum(sizes - 1, 1))[cell]
    term, subject, power = (values[power > 0] for values in (term, subject, power))
    power /= np.bincount(subject, power)[subject] / np.bincount(subject)[subject]
    by_term = [power[term == each] for each in range(len(sample.terms))]
    if min(map(len, by_term)) < 3:
        return ""
    noise = np.sqrt([powers.mean() for powers in by_term])
    ratio = noise.max() / noise.min()
    if ratio < 1 + _HARMFUL or stats.f_oneway(*by_term).pvalue > _BEYOND_CHANCE:
        return ""
    names = list(sample.terms)
    return (
        f"The noise is unequal between conditions: trials of {names[noise.argmax()]!r} have "
        f"{ratio:.2f} times the SD of those of {names[noise.argmin()]!r}. The flattened average "
        "then follows the noisier one, and the test gives too many false positives. Choose the "
        "window in advance or on other data."
    )


def _shared_variation(sample: Sample, curves: Array, counts: Array, tested: Array) -> str:
    """Estimate the correlation of the two from how the units vary, over the searched points."""
    own, sizes = pool_curves(curves, sample.curve_unit, counts)
    design, loads = sample.design, sample.design.loads[0]
    # Residuals understate the noise by their leverage, most in a small group.
    rest = np.sqrt(np.maximum(1 - design.leverages, _HARMFUL))
    selecting = Fit(design, own).residuals * (sizes / rest)[:, None]
    testing = tested * (loads / rest)[:, None]
    shares = np.einsum("up,up->u", selecting, testing)
    df = max((loads**2).sum() ** 2 / (loads**4).sum() - 1, 1)
    error = np.linalg.norm(Fit(design, shares[:, None]).residuals[:, 0] / rest**2)
    scale = np.linalg.norm(selecting) * np.linalg.norm(testing)
    if abs(shares.sum()) <= max(_HARMFUL * scale, stats.t.isf(_BEYOND_CHANCE / 2, df) * error):
        return ""
    return (
        f"The flattened average is correlated with the contrast across {sample.units} (r = "
        f"{shares.sum() / scale:.2f}), as when noise is unequal between conditions, or when "
        "participants differ and trial counts are unbalanced. Unless a real effect causes this, "
        "the test gives too many false positives. Choose the window in advance or on other data."
    )


def _carry_over(sample: Sample, tested: Array) -> str:
    """Look for noise that carries over between trials whose conditions come in blocks."""
    if sample.units != "trials" or not tested.any():
        return ""
    loads = sample.design.loads[0]
    noise, blocks = (np.vdot(x[1:], x[:-1]) / np.vdot(x, x) for x in (tested, loads))
    shares = np.einsum("up,up->u", tested[1:], tested[:-1])
    if noise * blocks < _HARMFUL or stats.ttest_1samp(shares, 0).pvalue > _BEYOND_CHANCE:
        return ""
    return (
        f"Successive trials are correlated (r = {noise:.2f}) and the conditions come in blocks, so "
        "the test gives too many false positives. Remove slow drifts with a high-pass filter."
    )
