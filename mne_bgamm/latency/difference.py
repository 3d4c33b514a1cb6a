"""How much later one component is than another."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import stdtr

from ..arrays import Array
from ..checks import check_choice, check_level, warn
from ..results.pairing import shared_units
from ..results.wording import headline, listed
from ..sampling.threads import one_thread
from . import classical
from .comparable import component_of, is_narrowed, lie_apart, measured_like
from .component import Component
from .difference_result import LatencyDifference
from .estimates import central_interval
from .flags import found_window, spanning, unplaced
from .measures import MEASURES
from .model import CurveModel, plausible, unbiased, welch_dof, with_t_tails
from .result import LatencyResult
from .shift import draw_shift

_N_DRAWS = 2000


@one_thread()
def latency_difference(
    a: LatencyResult,
    b: LatencyResult,
    *,
    measure: str | None = None,
    paired: bool | None = None,
    level: float = 0.95,
) -> LatencyDifference:
    """Estimate how much later one component is than another.

    Parameters
    ----------
    a, b : LatencyResult
        Results of :func:`estimate_latency` by one method: for two conditions, channels or groups.
        Their signs, heights, windows and sampling rates may differ.
    measure : "shift" | "rise" | "peak" | "fall" | "area" | None
        What to compare; by default the results' own measure. ``"shift"`` is the delay of the whole
        component within its window, whatever the heights. It is usually the most precise, and
        needs ``method="bgamm"``.
    paired : bool | None
        Whether units of the same name in both results are the same participants, or trials. By
        default they are, if both results have the same names. Unnamed participants are numbered
        by position, so pass False for two groups of one size, and True if only some are shared.
    level : float
        The level of the interval.

    Returns
    -------
    difference : LatencyDifference
        The latency of ``a`` minus that of ``b``: positive where ``a`` is the later. The same two
        results always give the same numbers.

    Notes
    -----
    A unit that both results share gets one weight in both, so a participant who is slow in both
    does not widen the interval. Groups with covariates need :func:`model_latency`. See
    :ref:`latency`.

    Examples
    --------
    >>> n170 = dict(contrast=("face", "car"), window=(0.1, 0.22), sign=-1)
    >>> late, early = (estimate_latency(g, picks="PO8", **n170) for g in groups)  # doctest: +SKIP
    >>> latency_difference(late, early, measure="shift", paired=False).interval  # doctest: +SKIP
    """
    check_choice("measure", measure, (None, "shift", *MEASURES))
    check_level(level)
    measure = _check_results(a, b, measure)
    flags = _flags_of_results(a, b, measure)
    (a, flag_a, note_a), (b, flag_b, note_b) = measured_like(a, b, "a"), measured_like(b, a, "b")
    flags |= flag_a | flag_b
    components = component_of(a, measure), component_of(b, measure)
    names = [each.units.names[each.units.names != ""] for each in components]
    shared, notes = shared_units(names, paired, a.about.units)
    notes += _check_adjustment(a, b, len(shared[0]))

    rng, draws, dof = np.random.default_rng(0), np.empty(0), np.nan
    if measure == "shift":
        are_participants = a.about.units == b.about.units == "participants"
        draws, raised = draw_shift(components, shared, are_participants, _N_DRAWS, rng)
        difference, flags = float(np.median(draws)), flags | raised
    elif a.method == "bgamm":
        draws = _posterior(components, (a, b), measure, shared, rng)
        difference = float(np.median(draws))
    else:
        first, second = (c.latencies(c.units.effect, measure, a.fraction)[0] for c in components)
        difference = float(first - second)
    if a.method == "bootstrap":
        count = max(each.about.settings["n_resamples"] for each in (a, b))
        draws = _resampled(components, measure, a.fraction, shared, count, rng)
    if a.method == "jackknife":
        se, dof = _jackknife(components, measure, a.fraction, shared)
        interval = classical.t_interval(difference, se, dof, level)
        later = float(stdtr(dof, difference / se)) if se else (1 + np.sign(difference)) / 2
    else:
        se, interval = float(draws.std()), central_interval(draws, level)
        later = np.mean(1 + np.sign(draws)) / 2
    if np.isnan(se) or any(unplaced(each.flags, each.p_value) for each in (a, b)):
        interval = spanning(*interval, difference, *np.subtract(a.window, b.window[::-1]))
        later = np.nan

    notes = [*flags.values(), *notes]
    for text in notes:
        warn(text)
    notes += note_a + note_b
    labels = headline(a.about), headline(b.about)
    return LatencyDifference(
        difference=difference,
        interval=interval,
        se=se,
        prob_positive=float(later),
        level=float(level),
        measure=measure,
        fraction=a.fraction,
        method=a.method,
        labels=labels if labels[0] != labels[1] else (f"a: {labels[0]}", f"b: {labels[1]}"),
        n_paired=len(shared[0]),
        dof=float(dof),
        draws=draws,
        curves={"a": _shape(a), "b": _shape(b)},
        window=(min(a.window[0], b.window[0]), max(a.window[1], b.window[1])),
        flags=tuple(flags),
        notes=tuple(notes),
        items=a.about.items or b.about.items,
        model=2,
    )


def _check_results(a: LatencyResult, b: LatencyResult, measure: str | None) -> str:
    """Refuse results that can't be compared, and return the measure."""
    for name, result in (("a", a), ("b", b)):
        if not isinstance(result, LatencyResult):
            raise TypeError(
                f"{name} must be a result of estimate_latency; got {type(result).__name__}."
            )
        if np.isnan(result.latency):
            raise ValueError(f"{name} has no latency to compare. {result.about.notes[0]}")
    if a.method != b.method:
        raise ValueError(
            f"a comes from method={a.method!r} and b from method={b.method!r}. Use one for both."
        )
    if measure == "shift" and a.method != "bgamm":
        raise ValueError(
            f"measure='shift' needs results of method='bgamm'; these are of {a.method!r}."
        )
    if measure is None and a.measure != b.measure:
        raise ValueError(
            f"a measures the {a.measure} and b the {b.measure}. Say which to compare with measure=."
        )
    measure = measure or a.measure
    if measure not in ("shift", "peak") and a.fraction != b.fraction:
        raise ValueError(
            f"a has fraction={a.fraction:g} and b fraction={b.fraction:g}. Use one for both."
        )
    return measure


def _check_adjustment(a: LatencyResult, b: LatencyResult, n_shared: int) -> list[str]:
    """Refuse to compare different people who were each adjusted to their own group's mean."""
    names = list(dict.fromkeys([*a.about.covariates, *b.about.covariates]))
    n_units = max(a.about.n_units, b.about.n_units)
    if not names or n_shared == n_units or a.about.units != "participants":
        return []
    own_means = f"Each result holds at its own participants' mean of {listed(map(repr, names))}"
    if 2 * n_shared > n_units:
        return [f"{own_means}, and only {n_shared} of them are in both."]
    formula = " + ".join(["group", *(n if n.isidentifier() else f"`{n}`" for n in names)])
    raise ValueError(
        f"{own_means}, so their difference would not be adjusted. Fit both groups together: "
        f"model_latency(data, {formula!r}, window=..., sign=...).contrast((first, second))."
    )


def _flags_of_results(a: LatencyResult, b: LatencyResult, measure: str) -> dict[str, str]:
    """Carry over the results' flags, and doubt windows that were found apart."""
    flags = {
        f"{name}_{flag}": f"In {name}: {text}"
        for name, result in (("a", a), ("b", b))
        for flag, text in zip(result.flags, result.about.notes, strict=False)
        # These two are about a result's own measure, and the others about its peak.
        if flag not in ("censored", "found_window") or measure == result.measure
    }
    if is_narrowed(a) or is_narrowed(b):
        flags |= found_window(measure)
    if None not in (a.about.settings["window"], b.about.settings["window"]):
        return flags
    if measure != a.measure:
        flags |= found_window(measure)
    if lie_apart(a, b):
        flags["other_component"] = (
            "A window was found in the data, and the two have opposite signs or no time in common, "
            "so they may hold different components. Give window and sign for both."
        )
    return flags


def _shape(result: LatencyResult) -> Array:
    """Return the times, and the measured curve as a share of its peak."""
    level = result.about.null_level + result.reference
    shares = (result.curves["fitted"] - level) / (result.peak_amplitude - level)
    return np.array([result.times, shares])


def _weights(
    components: Sequence[Component], shared: Sequence[Array], draw: Callable[[int], Array]
) -> list[Array]:
    """Weigh each side's units, with the same weights for those that they share."""
    common, both = draw(len(shared[0])), []
    for component, positions in zip(components, shared, strict=True):
        weights = np.empty((len(common), len(component.units.loads)))
        own = np.setdiff1d(np.arange(weights.shape[1]), positions)
        weights[:, positions], weights[:, own] = common, draw(len(own))
        both.append(weights)
    return both


def _dof(components: Sequence[Component], variances: list[float], paired: bool) -> float:
    dofs = [each.units.dof for each in components]
    return min(dofs) if paired else welch_dof(variances, dofs)


def _posterior(
    components: Sequence[Component],
    results: Sequence[LatencyResult],
    measure: str,
    shared: Sequence[Array],
    rng: np.random.Generator,
) -> Array:
    """Draw the difference of a measure of the two mean curves."""
    weights = _weights(components, shared, lambda n: rng.standard_exponential((_N_DRAWS, n)))
    curves, kept = [], np.ones(_N_DRAWS, bool)
    for component, result, own in zip(components, results, weights, strict=True):
        model, x = CurveModel(component), result.posterior["smoothness"]
        curves.append(model.draw(rng.choice(x, _N_DRAWS), own, rng))
        kept &= plausible(curves[-1], component.window)

    parts = [
        unbiased(c.latencies(drawn[kept], measure, results[0].fraction), c.units.dof)
        for c, drawn in zip(components, curves, strict=True)
    ]
    dof = _dof(components, [part.var() for part in parts], bool(len(shared[0])))
    return with_t_tails(parts[0] - parts[1], dof, rng)


def _resampled(
    components: Sequence[Component],
    measure: str,
    fraction: float,
    shared: Sequence[Array],
    count: int,
    rng: np.random.Generator,
) -> Array:
    counts = _weights(components, shared, partial(classical.resample_counts, count, rng=rng))
    first, second = (
        each.latencies(each.units.reweighed(own) @ each.units.values, measure, fraction)
        for each, own in zip(components, counts, strict=True)
    )
    return (first - second)[~np.isnan(first - second)]


def _jackknife(
    components: Sequence[Component], measure: str, fraction: float, shared: Sequence[Array]
) -> tuple[float, float]:
    """Return the standard error of the difference, and its degrees of freedom."""
    first, second = (
        classical.influences(each.units, each.latencies(each.units.left_out(), measure, fraction))
        for each in components
    )
    variances = [float(first @ first), float(second @ second)]
    variance = np.maximum(sum(variances) - 2 * first[shared[0]] @ second[shared[1]], 0)
    return float(np.sqrt(variance)), _dof(components, variances, bool(len(shared[0])))
