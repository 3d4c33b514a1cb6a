"""What the numbers are, where that changes what an onset means. Every method repeats it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from .baseline import baseline_phrase
from .checks import listing
from .sample import Sample
from .time_courses import TimeCourses

_LEAST_BASELINE = 10
# Ratios of the noise seen to that of noise_cov. A short baseline tends to show less than there is.
_TOO_LOUD, _TOO_QUIET, _OTHER_UNIT = 2.0, 0.25, 30.0
_MNE_CYCLES = 7
_ANTI_ALIAS = 0.25  # of the sampling rate: a low-pass filter above it smears by under two samples
_HARMLESS_LOWPASS = 30.0  # Hz: ERP components hold little above it
_SLOW_CYCLES = 0.25  # per epoch: a high-pass filter below it leaves the effect's shape alone


def pending_projectors(people: Mapping[str, Sequence[Any]], picked: Sequence[str]) -> list[str]:
    """Name the projectors that would change the picked channels, but were not applied."""
    pending = [
        (subject, proj["desc"])
        for subject, insts in people.items()
        for inst in insts
        for proj in inst.info["projs"]
        if not proj["active"] and not set(picked).isdisjoint(proj["data"]["col_names"])
    ]
    if not pending:
        return []
    subjects, names = map(dict.fromkeys, zip(*pending, strict=True))
    whose = f" of participant {listing(subjects)}" if len(people) > 1 else ""
    return [
        f"The projector {listing(names)}{whose} has not been applied, so the data were analysed "
        "without it. MNE's readers apply it, and a saved copy would give another result. Call "
        "apply_proj() first, or del_proj() to do without."
    ]


def wavelet_smear(freqs: Array, method: str = "") -> str:
    """Say how far a time-frequency transform can move an edge.

    A Morlet wavelet of n cycles has an SD of ``n / (2 pi f)``, and a strong effect shows two SDs
    away. A multitaper window ends ``n / (2 f)`` from its centre. Stockwell's SD is one cycle.
    """
    text = (
        "Wavelets and tapers smear power in time, far more than filters do: onsets come early and "
        "offsets late, the more so for a strong effect, and no interval allows for it."
    )
    ends = np.unique([np.min(freqs), np.max(freqs)])
    if ends[0] <= 0:
        return text
    cycles, setting = _MNE_CYCLES / np.pi, f"Morlet wavelets of n_cycles={_MNE_CYCLES}"
    if "multitaper" in method:
        cycles, setting = _MNE_CYCLES / 2, f"tapers of n_cycles={_MNE_CYCLES}"
    elif "stockwell" in method:
        cycles, setting = 2.0, "Stockwell's width=1"
    sizes = " and ".join(f"{1e3 * cycles / freq:.0f} ms at {freq:.3g} Hz" for freq in ends)
    return (
        f"{text} The data don't record the wavelets' length; with {setting}, MNE's default, the "
        f"shift can be {sizes}. Report the edges as those of the transformed data."
    )


def recorded_filters(courses: TimeCourses) -> dict[str, float]:
    """Return ``l_freq`` and ``h_freq`` from ``info``, as far as they could move any edge."""
    if courses.info is None or courses.band is not None:
        return {}
    low, high = courses.info["lowpass"], courses.info["highpass"]
    step, length = courses.times[1] - courses.times[0], np.ptp(courses.times)
    edges = {"l_freq": high} if high and high * length >= _SLOW_CYCLES else {}
    return edges | ({"h_freq": low} if low and low * step < _ANTI_ALIAS else {})


def filter_smear(courses: TimeCourses) -> list[str]:
    """Name the recorded filters that are strong enough to move the edge of a usual component."""
    edges, notes = recorded_filters(courses), []
    if (low := edges.get("h_freq", np.inf)) < _HARMLESS_LOWPASS:
        notes.append(
            f"The data were low-pass filtered at {low:g} Hz. With zero phase, an edge can "
            f"lie up to {500 / low:.3g} ms outside the true one."
        )
    if high := edges.get("l_freq"):
        notes.append(
            f"The data were high-pass filtered at {high:g} Hz. With zero phase, that can put a "
            "lobe of the opposite sign before an effect."
        )
    return notes


def never_zero(sample: Sample, values: Array) -> list[str]:
    """Say so if data of one sign are tested against zero; ``values`` are the units', uncropped."""
    weights = np.array(list(sample.terms.values()))
    differs = abs(weights.sum()) <= 1e-9 * np.abs(weights).sum()
    differs = differs or sample.omnibus
    if differs or sample.source.chance is not None or sample.is_slope:
        return []
    low, high = (extreme.reduce(values, axis=(0, -1)) for extreme in (np.fmin, np.fmax))
    one_sign = (low >= 0) | (high <= 0)
    if 2 * np.sum(one_sign) < np.sum(~np.isnan(low)):
        return []
    idle = values if sample.baseline is None else sample.baseline
    idle = idle[~np.isnan(idle)]
    if 2 * np.count_nonzero(idle) <= idle.size:  # as in counts of rare events
        return []
    when = "" if sample.baseline is None else f" {baseline_phrase(sample.source.baseline)}"
    return [
        f"The data never change sign, and average {idle.mean():.3g}{when}, but are tested against "
        "zero. Magnitudes, dSPM, ITC and raw power can't be zero, so noise alone is an effect at "
        "every time. Subtract a baseline, as apply_baseline does, or contrast two conditions."
    ]


def _rms(values: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.nansum(values**2, axis=-1) / np.sum(~np.isnan(values), axis=-1))


def misfit_of_noise_cov(sample: Sample, values: Array) -> list[str]:
    """Compare a single average with the noise that its covariance predicts; refuse other units."""
    if (predicted := sample.noise_sd) is None:
        return []

    def ratio(level: Array) -> float:
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = np.ravel(level / predicted)
        return float(np.median(ratios[~np.isnan(ratios)])) if (ratios >= 0).any() else 1.0

    # Whatever the signal, the quietest stretch holds noise, and the whole holds no less.
    stretches = np.array_split(values[0], np.clip(values.shape[-1] // _LEAST_BASELINE, 1, 8), -1)
    quietest = np.fmin.reduce([_rms(part - part[..., :1]) for part in stretches]) / np.sqrt(2)
    least, most = ratio(quietest), ratio(_rms(values[0]))
    fix = (
        "Compute it from the same Epochs as the average, after any CSD transform, whitening, "
        "filter, new reference and baseline correction, and check nave."
    )
    if least > _OTHER_UNIT or 0 < most < 1 / _OTHER_UNIT:
        raise ValueError(
            "noise_cov does not fit the data's units: they vary "
            f"{least if least > 1 else most:.2g} times as much as it predicts. {fix}"
        )
    where, seen = "The data are", least if least > 1 else min(most, 1.0)
    if sample.baseline is not None and sample.baseline.shape[-1] >= _LEAST_BASELINE:
        where, seen = "The baseline is", ratio(_rms(sample.baseline[0]))
    if not seen or _TOO_QUIET <= seen <= _TOO_LOUD:
        return []
    risk = "noise will pass for effects" if seen > 1 else "effects will be missed, or found late"
    return [f"{where} {seen:.2g} times as large as the noise of noise_cov, so {risk}. {fix}"]
