"""The check of the default method: whether its fitted curve could have given the data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..design.fit import Fit
from ..design.single_case import is_single_case
from ..results.onset import OnsetResult
from ..stats.unit_curves import UnitCurves
from .predictive_result import ModelCheck
from .replicates import curve_table, random_signs, squared_changes, standardised, statistics_table


def check_onset(result: OnsetResult, n_replicates: int, seed: int) -> ModelCheck:
    """Compare the residuals from a result's ``fitted`` curve with those of replicates."""
    about, times, curves = result.about, result.times, _checked_curves(result)
    design, items, values = curves.design, curves.items, curves.scale * curves.values.astype(float)
    effect, fitted = Fit(design, values).effect[0], result.curves["fitted"] - about.null_level
    predictor = design.matrix @ np.linalg.pinv(design.hypothesis)
    deviations = values - predictor * fitted
    n_signs = len(values) + (0 if items is None else len(items.labels))
    signs = random_signs(n_replicates, n_signs, np.random.default_rng(seed))
    t, error = standardised(design, deviations, signs, items)
    # One tail makes no claim about effects of the other sign.
    squares = np.where(about.tail * (fitted + error * t) < 0, 0, t**2)
    unclaimed = np.where(about.tail * effect < 0, effect - fitted, 0)
    statistics = {"missed_effect": squares.mean(axis=1)}
    if (early := times < result.onset).any():
        statistics["effect_before_onset"] = squares[:, early].mean(axis=1)
    claimed = deviations - predictor * unclaimed
    statistics["missed_changes"] = squared_changes(design, claimed, signs, items)

    fitted = fitted + about.null_level
    own = Fit(design, deviations).null_residuals
    tables = {
        "effect": curve_table(times, effect + about.null_level, fitted, fitted + error * t[1:]),
        "residuals": curve_table(times, t[0], 0 * times, t[1:]),
        "units": pd.DataFrame(np.where(np.isnan(values), np.nan, own).T, index=times),
    }
    labels = replace(about, notes=curves.notes)
    return ModelCheck(labels, statistics_table(statistics), tables, n_replicates, seed)


def _checked_curves(result: OnsetResult) -> UnitCurves:
    about, curves = result.about, result.unit_curves
    if about.method != "bgamm":
        raise ValueError(
            f"check_model takes a result of method='bgamm'; this is of {about.method!r}. For "
            "'bgamm_odds', pass the data and the model's options. The other methods fit no curve."
        )
    if about.unsigned:
        raise ValueError(
            "A test of several levels or channels at once has no one fitted curve to check. Check "
            "a result for one contrast, at the channels where it is largest."
        )
    if about.units == "average" or (curves is not None and is_single_case(curves.design)):
        raise ValueError(
            "Replicates are made from several participants or trials in each group, so one average "
            "or one patient can't be checked. Compare the fit with the data in result.plot()."
        )
    if curves is None:
        raise ValueError(
            f"This result does not hold the curves of its {about.units}: it was saved by a version "
            "before 0.3, or is part of a very large map. Estimate it again, as a time course."
        )
    return curves
