"""From a sample to one latency: find the component, measure it, and say what is doubtful."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..arrays import Array
from ..checks import warn
from ..data.sample import Sample
from ..methods.run import Run, about
from ..results.units import milliseconds
from ..sampling.threads import one_thread
from . import flags
from .component import Component, Units, stand_ins, units_of
from .estimates import by_posterior, by_resampling, sample_posterior
from .existence import ALPHA, along_strongest, lobe_around, scan, shown, strongest
from .measures import has_peak
from .options import LatencyOptions
from .result import LatencyResult
from .riding import local_peak, reference_trough


@one_thread()
def fit_latency(
    sample: Sample,
    options: LatencyOptions,
    *,
    rng: Any = None,
    progress: bool = False,
    individuals: bool = True,
) -> LatencyResult:
    """Estimate the latency of a sample's effect, and with ``individuals`` each participant's."""
    options.check_sample(sample)
    window = options.samples_of(sample.times)
    tail = int(sample.against_chance) if options.sign is None else options.sign
    run = Run(options.method, tail, np.random.default_rng(rng), progress=progress)
    found = scan(sample, window, run)
    if sample.pattern:
        tail = 1
    if found.average is None:
        units, unseen = units_of(along_strongest(sample, found) if sample.pattern else sample)
    else:
        units, unseen = stand_ins(found.average[0], found.average[1:]), np.isnan(sample.values[0])

    best = strongest(found, tail)
    near = units.effect[window or slice(None)]
    direction = found.t[best] if found.p[best] <= ALPHA else near[np.abs(near).argmax()]
    result = LatencyResult(
        about=about(sample, run, options.settings(sample), [*found.notes, *sample.notes]),
        times=sample.times,
        effect=np.where(unseen, np.nan, units.effect + sample.baseline_level),
        measure=options.measure,
        fraction=options.fraction,
        level=options.level,
        sign=tail or (1 if direction > 0 else -1),
        p_value=float(found.p[best]),
    )
    troughs = np.empty(0, int)
    if window is not None:
        result, window, troughs = _with_local_peak(result, units, window)
    raised, elsewhere = {}, np.zeros(len(sample.times), bool)
    if result.p_value > ALPHA:
        raised = flags.no_effect(sample.times[window or slice(None)], tail, result.p_value)
    elif window is None:
        window = lobe_around(result.sign * units.effect, found.first[best], found.last[best])
        elsewhere = shown(found, result.sign, len(sample.times))
        raised = flags.found_window(options.measure)
        if not tail:
            middles = sample.times[(found.first + found.last) // 2]
            raised |= flags.other_lobe(found.t, found.p, middles, result.sign)
    if window is not None:
        upward = replace(units, loads=result.sign * units.loads)
        level = 0.0
        if len(troughs):
            trough = reference_trough(upward.effect, troughs, options.measure)
            level, upward = units.effect[trough], upward.from_sample(trough)
        result = replace(result, reference=float(level), troughs=troughs)
        component = Component(upward, sample.times, window)
        result, further = _measured(result, component, options, run, elsewhere, unseen, individuals)
        raised |= further

    for text in raised.values():
        warn(text)
    notes = (*raised.values(), *result.about.notes)
    return replace(result, flags=tuple(raised), about=replace(result.about, notes=notes))


def _with_local_peak(
    result: LatencyResult, units: Units, window: slice
) -> tuple[LatencyResult, slice, Array]:
    """Turn to a clear local peak if the component rides on another.

    Returns the result with a note, the window to measure in, and the samples of the two troughs
    from which heights then count; there are none if heights count from zero.
    """
    peak = local_peak(replace(units, loads=result.sign * units.loads), window)
    if peak is None or peak.p_value > ALPHA or not (peak.overtopped or peak.submerged):
        return result, window, np.empty(0, int)
    note = (
        f"The component rides on another. Its local peak at {milliseconds(result.times[peak.top])}"
    )
    note += " was measured" + ", with heights from the neighbouring trough" * peak.submerged + "."
    about = replace(result.about, notes=(note, *result.about.notes))
    return (
        replace(result, about=about, p_value=peak.p_value if peak.submerged else result.p_value),
        slice(peak.before, peak.after + 1) if peak.overtopped else window,
        np.array([peak.before, peak.after] * peak.submerged, int),
    )


def _measured(
    result: LatencyResult,
    component: Component,
    options: LatencyOptions,
    run: Run,
    elsewhere: Array,
    unseen: Array,
    individuals: bool,
) -> tuple[LatencyResult, dict[str, str]]:
    """Fill in a result, and return its further flags."""
    units, window, about = component.units, component.window, result.about
    result = replace(result, window=component.bounds)
    if not has_peak(units.effect[None], window)[0]:
        return result, flags.no_peak(component, result.sign)
    if not np.abs(units.errors[:, window]).max() > 1e-10 * units.effect[window].max():
        raise ValueError(
            f"The {about.units} fit the contrast exactly, so there is no noise to measure a "
            "latency against. Check that no data were copied."
        )
    # The jackknife and the bootstrap are flagged by this posterior too.
    posterior = sample_posterior(component, options, run)
    if not has_peak(posterior.fitted[None], window)[0]:
        return result, flags.no_peak(component, result.sign)

    individuals &= (about.units, about.design) == ("participants", "one_sample")
    if options.method == "bgamm":
        estimate = by_posterior(posterior, options, individuals)
    else:
        estimate = by_resampling(component, options, individuals, run.rng)
    raised = flags.of_peak(component, posterior.fitted, posterior.curves, elsewhere)
    raised |= flags.of_interval(component, options.measure, estimate.interval, unseen)
    interval = estimate.interval
    if flags.unplaced(raised, result.p_value) or np.isnan(estimate.se):
        interval = flags.spanning(*interval, *component.bounds, estimate.latency)

    fitted = about.null_level + result.reference + result.sign * estimate.curve
    reach = stdtrit(units.dof, (1 + options.level) / 2) * estimate.curve_se
    return replace(
        result,
        about=replace(about, notes=(*posterior.problems, *about.notes)),
        latency=estimate.latency,
        se=estimate.se,
        interval=interval,
        participants=estimate.participants,
        curves={"fitted": fitted, "lower": fitted - reach, "upper": fitted + reach},
        draws=estimate.draws,
        posterior={**units.arrays(), "smoothness": posterior.x},
        idata=posterior.idata,
    ), raised
