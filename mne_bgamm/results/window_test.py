"""From a result to the tests of its mean in a window."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import check_level, check_tail, is_number
from ..data.checks import SAME_TIME
from ..stats.bayes_factor import check_prior
from ..stats.unit_curves import MOST_VALUES, UnitCurves
from ..stats.window_mean import window_mean
from .mean_effect import MeanEffect
from .units import span
from .wording import hemispheres, listed, row_names

_ABSURD = 100  # times the largest effect that the values could give: a slip of units.


def mean_of_result(result: Any, window: Any, **options: Any) -> MeanEffect:
    """Test a time course, or each row of a map. The options are those of ``mean_effect``."""
    mean, rows = _mean_effect(result, window, **options), getattr(result, "rows", None)
    if rows is None:
        return mean
    hemi = {"hemi": hemispheres(rows)} if rows.kind == "vertex" else {}
    table = pd.DataFrame({**rows.columns(), **hemi, **mean.table})
    return replace(mean, table=table, names=tuple(row_names(rows)), kind=rows.kind)


def mean_of_terms(results: dict[str, Any], window: Any, **options: Any) -> MeanEffect:
    """Test each term of a formula that has a sign."""
    joint = [term for term, result in results.items() if result.about.unsigned]
    terms = [term for term in results if term not in joint] or joint[:1]
    slopes = tuple(term for term in terms if results[term].about.predictor)
    plain, means = [term for term in terms if term not in slopes], {}
    for term in terms:
        # Bounds in the data's units say nothing about a slope.
        unbounded: dict[str, Any] = {"equivalence": None} if plain and term in slopes else {}
        means[term] = _mean_effect(results[term], window, **options | unbounded)
    table = pd.concat([mean.table for mean in means.values()], ignore_index=True)
    table.insert(0, "term", terms)
    table.insert(1, "contrast", [mean.about.contrast for mean in means.values()])
    if "equivalent" in table:
        table["equivalent"] = table["equivalent"].eq(True)
    notes = [note for mean in means.values() for note in mean.about.notes]
    if joint:
        notes.append(f"Terms of several degrees of freedom were left out: {listed(joint)}.")
    first = means[(plain or terms)[0]]
    about = replace(first.about, contrast=first.about.formula, notes=tuple(dict.fromkeys(notes)))
    return replace(first, about=about, table=table, names=tuple(terms), kind="term", slopes=slopes)


def _mean_effect(
    result: Any,
    window: Any,
    *,
    equivalence: Any,
    level: float,
    tail: int | None,
    scale: float,
    null_interval: float,
) -> MeanEffect:
    check_level(level)
    check_tail(tail)
    check_prior(scale, null_interval)
    about, samples = result.about, _samples(result.times, window)
    curves = _kept_curves(result).at(..., samples)
    bounds, tail = _bounds(equivalence, curves), about.tail if tail is None else int(tail)
    mean = window_mean(curves)
    effect, radius = mean.effect + about.null_level, mean.radius((1 - level) / 2)
    table = {
        "effect": effect,
        "lower": effect - radius,
        "upper": effect + radius,
        "se": mean.error,
        "t": mean.effect / mean.error,
        "df": mean.df,
        "p_value": mean.p_value(tail),
        "bayes_factor": mean.bayes_factor(scale=scale, null_interval=null_interval, tail=tail),
        "equivalent_within": np.abs(mean.effect) + mean.radius(1 - level),
    }
    if bounds:
        p_values = mean.p_equivalence(*bounds)
        table |= {"p_equivalence": p_values, "equivalent": p_values < 1 - level}
    prior = {"scale": float(scale), "null_interval": float(null_interval)}
    settings = {"level": float(level), **prior, "equivalence": bounds}
    notes = (*_notes(curves, mean.df, about.units), *curves.notes)
    versions = {name: number for name, number in about.versions.items() if name != "pymc"}
    about = replace(
        about, method="mean_effect", tail=tail, settings=settings, versions=versions, notes=notes
    )
    return MeanEffect(about, result.times[samples], pd.DataFrame(table))


def _notes(curves: UnitCurves, df: Array, units: str) -> tuple[str, ...]:
    notes = []
    if np.isnan(df).any():
        notes.append(f"Where the {units} were too few, or did not vary, nothing was tested.")
    if np.isnan(curves.values).any():
        notes.append(f"Some values in the window were missing; all {units} with any were used.")
    return tuple(notes)


def _kept_curves(result: Any) -> UnitCurves:
    about = result.about
    if about.unsigned:
        raise ValueError(
            "This effect is a size over several levels or channels, and has no signed mean. "
            "Estimate one contrast, such as a pair of levels, at the channels that you chose."
        )
    if about.units == "average":
        raise ValueError(
            "A single average has no spread to give its mean an interval. Estimate the effect from "
            "the Epochs, or from one Evoked per participant."
        )
    if result.unit_curves is None:
        raise ValueError(
            f"This result does not hold the curves of its {about.units}: it was saved by a version "
            f"before 0.3, or they had over {MOST_VALUES:,} values. Estimate it again, and for a "
            "large map set tmin and tmax to the window. Any method will do; 'uncorrected' is quick."
        )
    return result.unit_curves


def _pair(value: Any) -> tuple[float, float] | None:
    """Return two numbers in order, or None for anything else."""
    if not isinstance(value, tuple | list | np.ndarray) or np.shape(value) != (2,):
        return None
    valid = all(map(is_number, value)) and value[0] <= value[1]
    return (float(value[0]), float(value[1])) if valid else None


def _samples(times: Array, window: Any) -> slice:
    """Find the samples from start to stop, both included."""
    if (ends := _pair(window)) is None:
        raise ValueError(f"window must be (start, stop) in seconds, as (0.3, 0.5); got {window!r}.")
    step = np.diff(times).max(initial=0)
    if ends[0] < times[0] - step or ends[1] > times[-1] + step:
        raise ValueError(
            f"window={ends} reaches beyond the analysed times, {span(times[0], times[-1])}. Give "
            "it in seconds, within those."
        )
    first, stop = np.searchsorted(times, np.add(ends, [-SAME_TIME * step, SAME_TIME * step]))
    if first == stop:
        raise ValueError(f"window={ends} holds no sample: they are {step:.3g} s apart. Widen it.")
    return slice(first, stop)


def _bounds(equivalence: Any, curves: UnitCurves) -> tuple[float, float] | None:
    if equivalence is None:
        return None
    bounds = _pair((-equivalence, equivalence) if is_number(equivalence) else equivalence)
    if bounds is None or not bounds[0] < 0 < bounds[1]:
        raise ValueError(
            "equivalence must be the smallest effect that would matter, as a distance from zero or "
            f"chance, such as 0.5e-6 for volts, or a pair (below, above); got {equivalence!r}."
        )
    if min(-bounds[0], bounds[1]) > _ABSURD * curves.scale * np.abs(curves.design.loads).sum():
        raise ValueError(
            f"equivalence={equivalence!r} is far larger than the data, which reach "
            f"{curves.scale:.3g}. Give it in the data's units (volts, not microvolts)."
        )
    return bounds
