"""Whether the default method's edges hang on one unit or on a filter, found by fitting again."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from .arrays import Array
from .checks import holding_warnings, warn
from .data.baseline import in_baseline
from .data.caveats import recorded_filters
from .data.sample import Sample
from .design.fit import Fit
from .results.onset import OnsetResult
from .results.units import milliseconds, span
from .results.windows import outer_table
from .stats.baseline_effect import baseline_warning, has_baseline_warning
from .stats.filters import impulse_responses, undo_highpass

Refit: TypeAlias = Callable[[Sample], OnsetResult]

_EDGES = ("onset", "offset")
# A unit is left out in turn if it has this share of the variance around an edge, and this many
# times an even share. Below that, its removal moves an edge by a fraction of the interval.
_SUSPECT_SHARE, _SUSPECT_RATIO, _MOST_SUSPECTS = 0.3, 4, 2
# A filter matters if allowing for it moves the onset out of this central part of its posterior,
# and by this many samples: one may be rounding.
_CENTRAL, _LEAST_SHIFT = 0.8, 1.5


def can_allow_for_filters(sample: Sample) -> bool:
    """Tell whether the effect is linear in the filtered signal, which an RMS or GFP is not."""
    return sample.source.combine not in ("rms", "gfp")


def sensitivity_notes(result: Any, sample: Sample, refit: Refit) -> list[str]:
    """Warn of units and filters that decide an edge, and return those warnings."""
    if result.clusters.empty:
        return []

    def quietly(changed: Sample) -> OnsetResult:
        with holding_warnings():
            return refit(changed)

    notes = [] if sample.is_map else _influential_units(result, sample, quietly)
    notes += _filters(result, sample, quietly) if can_allow_for_filters(sample) else []
    notes += [] if sample.is_map else _window_in_baseline(result, sample)
    for text in notes:
        warn(text)
    return notes


def _window_in_baseline(result: OnsetResult, sample: Sample) -> list[str]:
    """Say so if a window surely reaches into the baseline, and the data's own check missed it."""
    baseline, windows = sample.source.baseline, result.clusters
    idle = sample.times[in_baseline(sample.times, baseline)]
    if not len(idle) or has_baseline_warning(sample):
        return []
    inside = (windows["onset_upper"] < idle[-1]) & (windows["offset_lower"] > idle[0])
    return [baseline_warning(baseline, sample.against_chance)] if inside.any() else []


def _suspects(result: OnsetResult, sample: Sample) -> Array:
    """Return the units that have most of the variance within an edge's interval, or beside it."""
    errors = Fit(sample.design, sample.values).errors
    squares = np.sum(errors.reshape(*errors.shape[:2], -1, errors.shape[-1]) ** 2, axis=(0, 2))
    shares = np.zeros(len(squares))
    for lower, upper in (result.onset_interval, result.offset_interval):
        reach = max(upper - lower, sample.times[1] - sample.times[0])
        near = squares[:, np.abs(sample.times - (lower + upper) / 2) <= reach].sum(axis=1)
        shares = np.maximum(shares, near / (near.sum() or 1))
    first = np.argsort(-shares)[:_MOST_SUSPECTS]
    return first[shares[first] > max(_SUSPECT_SHARE, _SUSPECT_RATIO / len(shares))]


def _influential_units(result: OnsetResult, sample: Sample, refit: Refit) -> list[str]:
    notes: list[str] = []
    for unit in () if sample.units == "average" else _suspects(result, sample):
        try:
            other = refit(sample.take(np.arange(len(sample.labels)) != unit))
        except (ValueError, np.linalg.LinAlgError):  # The others don't make up the design.
            continue
        for edge in _EDGES:
            (lower, upper), moved = getattr(result, f"{edge}_interval"), getattr(other, edge)
            if moved < lower or moved > upper:
                notes.append(
                    f"Without {sample.units.removesuffix('s')} {sample.labels[unit]!r}, the {edge} "
                    f"is {milliseconds(moved)}, outside its interval of {span(lower, upper)}. "
                    "Check those data for artefacts."
                )
    return notes


def _one_row(sample: Sample, row: int) -> Sample:
    def of(values: Array | None) -> Any:
        return None if values is None else values[..., row, :]

    source = sample.source
    noise_sd = None if source.noise_sd is None else source.noise_sd[:, row]
    source = replace(source, data=of(source.data), sd=None, rows=None, noise_sd=noise_sd)
    return replace(sample, values=of(sample.values), baseline=of(sample.baseline), source=source)


def _median(result: OnsetResult) -> float:
    """Return the onset's posterior median, interpolated between samples."""
    return float(np.interp(0.5, result.posterior["overall"][0].cumsum(), result.times))


def _filters(result: Any, sample: Sample, refit: Refit) -> list[str]:
    """Fit again, allowing for MNE's default filters at the edges that ``info`` records."""
    edges = {} if sample.filtered else recorded_filters(sample.source)
    outer = outer_table(result)
    widths = outer["onset_upper"] - outer["onset_lower"]
    # A mild low-pass whose main lobe is shorter than the interval. A strong one could widen that.
    if edges.get("h_freq", 0) * widths.min() > 1 and not sample.filter_notes:
        del edges["h_freq"]
    if not edges:
        return []
    if sample.is_map:  # Filters matter most where the onset is best known.
        sample = _one_row(sample, outer["row"][widths.idxmin()])
        result = refit(sample)
    highpass, lowpass = impulse_responses(edges, sample.times)
    values = sample.values
    if highpass is not None:
        values = undo_highpass(values, highpass, in_baseline(sample.times, sample.source.baseline))
    allowed = refit(replace(sample, values=values, lowpass=lowpass))
    if allowed.clusters.empty or result.clusters.empty:
        return list(sample.filter_notes)
    lower, upper = result.interval(_CENTRAL)
    shift, step = _median(allowed) - _median(result), np.diff(sample.times).mean()
    if lower <= allowed.onset <= upper or abs(shift) < _LEAST_SHIFT * step:
        return []
    names = {"l_freq": "high-pass", "h_freq": "low-pass"}
    which = " and ".join(f"{names[key]} at {edge:g} Hz" for key, edge in edges.items())
    arguments = ", ".join(f"{key}={edge:g}" for key, edge in edges.items())
    return [
        f"The data were filtered ({which}). With MNE's default filter, that makes "
        f"{'an' if 'row' in outer and len(outer) > 1 else 'the'} onset about "
        f"{milliseconds(abs(shift))} too {'early' if shift > 0 else 'late'}. To allow for it, pass "
        f"filtered=dict({arguments}), with any other arguments that your filter had."
    ]
