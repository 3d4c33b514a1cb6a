"""Whether the baseline seems to hold an effect, as it does if time zero is a response."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from ..arrays import Array
from ..checks import argument, warn
from ..data.averages import mean_over_gaps
from ..data.baseline import Baseline, baseline_phrase
from ..data.sample import Sample
from .t_statistic import TStatistic

_ALPHA = 0.001  # A baseline is checked in every analysis, so false alarms must be rare.
_N_PARTS = 6
_LEAST_HALF = 10  # samples
_ROUNDING = 1e-6  # of the largest value, as in FIF files
_OPENING = "The baseline, "


def baseline_warning(baseline: Baseline, scores: bool = False) -> str:
    """Say that the baseline seems to hold an effect, and what to do."""
    causes = "the chance level" if scores else "filters and drifts"
    return (
        f"{_OPENING}{baseline_phrase(baseline)}, seems to hold an effect. That biases onsets, and "
        f"can hide the effect. If one can occur then, as before a response, pass "
        f"{argument('baseline')} with times that hold none, and correct the data by those. "
        f"Otherwise check {causes}."
    )


def has_baseline_warning(sample: Sample) -> bool:
    """Tell whether the sample's notes already hold that warning, or name its cause."""
    return any(note.startswith((_OPENING, "The data never change sign")) for note in sample.notes)


def _p_of_units(sample: Sample, values: Array) -> float:
    """Test the contrast of the means of a few parts of the baseline, with Bonferroni's bound."""
    parts = np.array_split(np.moveaxis(values, -1, 0), min(_N_PARTS, values.shape[-1]))
    means = np.stack([mean_over_gaps(part) for part in parts], axis=-1)
    t = TStatistic(sample.design, means.reshape(len(means), sample.n_within, -1))
    size = np.fmax.reduce(np.abs(sample.values), axis=None)
    tested = t.testable & (np.abs(t.effect) > _ROUNDING * size)
    p = fdtrc(t.n_contrasts, t.df[tested], t.observed[tested] ** 2)
    return float(p.min(initial=1.0) * len(tested))


def _p_of_one_curve(curve: Array) -> float:
    """Compare the baseline's louder half with its quieter one, around the latter's mean.

    This is an F test, whose degrees of freedom are the runs of one sign in the quieter half.
    """
    curve = curve[~np.isnan(curve)]
    if len(curve) < 2 * _LEAST_HALF:
        return 1.0
    quiet, loud = sorted(np.array_split(curve, 2), key=np.var)
    if not np.ptp(quiet):
        return 1.0
    df = 1 + np.count_nonzero(np.diff(quiet > quiet.mean()))
    return float(2 * fdtrc(1, df, np.mean((loud - quiet.mean()) ** 2) / quiet.var()))


def with_baseline_check(sample: Sample) -> Sample:
    """Warn if the baseline seems to hold an effect, and add that to the notes."""
    if sample.baseline is None or np.isnan(sample.baseline).all() or has_baseline_warning(sample):
        return sample
    if sample.units == "average":
        curves = sample.baseline.reshape(-1, sample.baseline.shape[-1])
        p = len(curves) * min(map(_p_of_one_curve, curves))
    else:
        p = _p_of_units(sample, sample.baseline)
    if not p < _ALPHA:
        return sample
    warn(text := baseline_warning(sample.source.baseline, sample.against_chance))
    return replace(sample, notes=(*sample.notes, text))
