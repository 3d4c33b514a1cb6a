"""The RMS or global field power over channels, of each condition's average.

Both are a length, ``|mean(x)| / sqrt(n_channels)``, and so not linear in the trials. Each trial
``x`` gets its projection on the direction of the average, whose mean is that length, and whose
spread gives the length's error to first order. All that follows can then treat them as trials.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..checks import argument
from .averages import mean_over_gaps
from .baseline import baseline_phrase, in_baseline
from .checks import listing
from .covariates import channel_adjustment
from .labels import Terms
from .selection import announce
from .time_courses import TimeCourses

COMBINES = ("mean", "rms", "gfp", "pattern")
LATE_EDGES = (
    "A response and noise add as squares in an RMS or GFP, so a weak response hardly shows. Onsets "
    "come late and offsets early where noise is strong, and no interval allows for it."
)
_LEAST_BASELINE = 5
_N_AVERAGES = 32  # Of subsets, or with flipped signs; their mean has little noise of its own.
_TOLERATED = 0.1  # The bias from unequal counts, as a share of the noise, times sqrt(n_units).
_GROWING_NOISE = (
    "After baseline correction, slow noise is smallest in the baseline, so the field grows "
    "afterwards without any response. In corrected averages, expect that to pass for an effect. "
    "Pass the Epochs, whose trials show the noise at every time, or contrast two conditions."
)
_QUIET_BASELINE = (
    "One participant's averages take their noise from the baseline, but an RMS or GFP varies more "
    "afterwards, above all during a response. Expect that to pass for a difference. Pass the "
    "Epochs, whose trials show the noise at every time."
)


def is_against_baseline(terms: Terms) -> bool:
    """Tell whether noise would not cancel in a contrast of lengths."""
    weights = np.array(list(terms.weights.values()))
    is_difference = abs(weights.sum()) <= 1e-9 * np.abs(weights).sum()
    return not (is_difference or terms.omnibus or terms.predictor is not None)


def _rms(fields: Array) -> Array:
    """Reduce (..., n_channels, n_times) over the channels that have data."""
    return np.sqrt(mean_over_gaps(np.moveaxis(fields, -2, 0) ** 2))


def _projections(curves: Array, sizes: Array | None) -> Array:
    average = mean_over_gaps(curves, sizes)
    length = _rms(average)
    return mean_over_gaps(np.moveaxis(curves * average, 1, 0)) / np.where(length == 0, 1, length)


def _typical_length(trials: Array, size: int, *, flipped: bool = False) -> Array:
    """Return the mean length of averages of ``size`` trials; ``flipped`` leaves their noise."""
    rng = np.random.default_rng(0)  # The same data always give the same curves.
    row = np.zeros(len(trials))
    row[:size] = np.resize([1, -1], size) if flipped else 1
    mixing = rng.permuted(np.tile(row, (_N_AVERAGES, 1)), axis=1)
    seen = ~np.isnan(trials)
    counts = size if seen.all() else np.tensordot(np.abs(mixing), seen, 1)
    with np.errstate(invalid="ignore"):
        return mean_over_gaps(_rms(np.tensordot(mixing, np.where(seen, trials, 0), 1) / counts))


def participant_strength(
    curves: Array,
    term: Array,
    *,
    centred: bool,
    against_baseline: bool,
    are_trials: bool,
    sizes: Array | None = None,
) -> Array:
    """Reduce one participant's curves, of shape (n_curves, n_channels, n_times), term by term.

    Trials allow for noise. In a difference, every term is as long as its averages of the fewest
    trials that any has. Otherwise the length of noise alone is subtracted at each time.
    """
    term = np.where(np.isnan(curves).all(axis=(1, 2)), -1, term)
    strength = np.full((len(curves), curves.shape[-1]), np.nan)
    kinds, counts = np.unique(term[term >= 0], return_counts=True)
    for which, count in zip(kinds, counts, strict=True):
        own = term == which
        part = curves[own]
        if centred:
            part -= mean_over_gaps(np.moveaxis(part, 1, 0))[:, None]
        strength[own] = _projections(part, None if sizes is None else sizes[own])
        if are_trials and against_baseline:
            strength[own] -= _typical_length(part, count, flipped=True)
        elif are_trials and count > counts.min():
            strength[own] += _typical_length(part, counts.min()) - mean_over_gaps(strength[own])
    return strength


def is_centred(combine: str, info: Any, n_channels: int) -> bool:
    """Tell whether the channels' mean is subtracted: for the GFP of EEG alone, as in MNE."""
    kind = "eeg" if info is None else info.get_channel_types()[0]
    centred = combine == "gfp" and kind == "eeg"
    if centred and n_channels < 2:
        raise ValueError(
            "Global field power is the SD over channels, so it needs several. Pick more, or use "
            f"{argument('combine', 'rms')}."
        )
    return centred


def combine_channels(
    courses: TimeCourses, terms: Terms, combine: str, covariates: Any
) -> TimeCourses:
    """Reduce a map over channels to its RMS or GFP."""
    if courses.rows is None or courses.rows.kind not in ("channel", "label"):
        raise ValueError(
            f"{argument('combine', combine)} needs each channel's data, but these time courses "
            "have no channels left. Pass the Epochs or Evokeds themselves."
        )
    names = tuple(map(str, courses.rows.labels))
    data = np.empty((len(courses.data), len(courses.times)))
    adjust = channel_adjustment(courses.design, covariates, terms)
    for own in courses.design.groupby("subject", sort=False).indices.values():
        data[own] = participant_strength(
            adjust(courses.data[own], own),
            terms.of_curve[own],
            centred=is_centred(combine, courses.info, len(names)),
            against_baseline=is_against_baseline(terms),
            are_trials=courses.level == "trials",
            sizes=None if courses.counts is None else courses.counts[own],
        )
    notes = list(courses.notes)
    if courses.level == "averages" and is_against_baseline(terms):
        notes += announce([], [_GROWING_NOISE])
    elif courses.level == "averages" and courses.design["subject"].nunique() == 1:
        notes += announce([], [_QUIET_BASELINE])
    return replace(courses, data=data, rows=None, sd=None, channels=names, notes=tuple(notes))


def less_baseline(courses: TimeCourses, combine: str) -> TimeCourses:
    """Subtract each curve's mean in the baseline."""
    idle, when = in_baseline(courses.times, courses.baseline), baseline_phrase(courses.baseline)
    if idle.sum() < _LEAST_BASELINE:
        raise ValueError(
            f"Noise alone has a field, so without a difference {argument('combine', combine)} is "
            f"tested against the baseline. That needs {_LEAST_BASELINE} samples {when}; there are "
            f"{idle.sum()}. Pass longer epochs or {argument('baseline')}, or contrast two "
            "conditions."
        )
    level = mean_over_gaps(courses.data[:, idle].T)
    floor = ", after that of averages with half the trials negated was subtracted at each time"
    note = (
        f"The {combine.upper()} was tested against its mean {when}"
        f"{floor if courses.level == 'trials' else ''}."
    )
    data, notes = courses.data - level[:, None], (*courses.notes, note)
    return replace(courses, data=data, notes=notes, against_baseline=True)


def unequal_noise(
    source: TimeCourses, terms: Terms, within: bool, loads: dict[str, float] | None = None
) -> tuple[list[str], list[str]]:
    """Return notes and cautions on the trial counts behind a difference of lengths.

    ``within`` tells whether it is within participants. A slope between them has their ``loads``.
    """
    name = source.combine.upper()
    are_trials, used = source.level == "trials", terms.of_curve >= 0
    risk = f"Noise inflates the {name}, the more so with fewer trials"
    if not are_trials and source.counts is None:
        return [], [f"{risk}, and these averages don't say how many they hold. They must be alike."]
    sizes = np.ones(len(used)) if source.counts is None else source.counts
    table = source.design[["subject"]].assign(term=terms.of_curve, size=sizes)[used]
    counts = table.groupby(["subject", "term"])["size"].sum()
    notes = []
    if are_trials:
        fewest = counts.groupby("subject").transform("min")
        if (counts > fewest).any():
            notes.append(
                f"{risk}. So each condition's is the mean over {_N_AVERAGES} averages of as many "
                "trials as that participant's smallest condition has."
            )
        counts = fewest
    noise = counts**-0.5 / (counts**-0.5).mean()
    by_term = noise.groupby("term").mean().to_numpy()
    weights = np.array(list(terms.weights.values()))
    bias = np.ptp(by_term) if terms.omnibus else 2 * weights @ by_term / np.abs(weights).sum()
    usual = ", ".join(f"{count:.4g}" for count in counts.groupby("term").mean())
    how = f"{listing(terms.weights)} have {usual} on average"
    if terms.predictor is not None:
        bias, how = 0.0, f"the counts go with {terms.text!r}"
        if loads is not None:
            predictor = np.array(list(loads.values()))
            own = noise.droplevel("term")[list(loads)].to_numpy()
            bias = 2 * np.mean(predictor * own) / predictor.std()
    if abs(bias) <= _TOLERATED / np.sqrt(table["subject"].nunique()):
        return notes, []
    fix = "Equalise the counts"
    if within:
        fix += " with equalize_event_counts, or pass the Epochs"
    return notes, [f"{risk}, and {how}. That can pass for an effect at any time. {fix}."]
