"""From curves to a model of their latencies."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...checks import argument, holding_warnings, warn
from ...data.averages import mean_over_gaps
from ...data.checks import listing
from ...data.contrasts import apply_contrast
from ...data.subsets import crop
from ...data.time_courses import TimeCourses
from ...methods.run import Run, about
from ...sampling.threads import one_thread
from ...timing.fit import Layout, TimingFit, fit_timing
from ...timing.own import fitted_templates
from .. import flags
from ..fit import fit_latency
from ..options import LEAST_TIMES, LatencyOptions
from ..own import GRID, OwnLatencies, own_latencies
from ..result import LatencyResult
from .columns import Columns, make_columns
from .curves import Curves
from .doubts import absence_note, model_flags
from .people import curve_table, reliability
from .posterior import sample_posterior
from .result import LatencyModel

_LEAST_SPARE_PEOPLE = 3  # Beyond the terms between them. Fewer show no SD and no template.
_LEAST_WINDOW = 6  # A level, a height and a delay take three samples.
_MARGIN = 0.25  # Of a window that is found: people reach beyond their mean's lobe.
_TWO_PEAKS = (
    "The cells peak so far apart that their average has two peaks. The model takes that for a "
    "delay of one component. Look at the curves: it may be two components whose heights differ."
)


@dataclass(frozen=True, eq=False)
class FittedComponent:
    """The timing model of the ``kept`` curves, in a ``window`` of samples, before it is sampled."""

    fit: TimingFit
    own: OwnLatencies
    columns: Columns
    kept: Array
    window: slice
    sign: int
    flags: dict[str, str]
    notes: list[str]


def fit_component(curves: Curves, options: LatencyOptions, seed: int) -> FittedComponent:
    """Find the component in the grand average, fit the curves, and warn of what is doubtful."""
    courses, measure = curves.courses, options.measure
    notes: list[str] = []
    grand, raised = _grand_average(curves, options, seed)
    window = _window(courses.times, grand, options)
    values = grand.sign * courses.data[:, window]
    kept = np.isnan(values).mean(axis=1) <= 0.5
    if not kept.all():
        lacking = listing(pd.unique(courses.design["subject"][~kept]))
        notes.append(f"Curves of {lacking} lack over half of the window, and were left out.")
        warn(notes[-1])
    columns = make_columns(curves.model, curves.variables[kept], courses.design["subject"][kept])
    _check_people(curves, len(columns.subjects))

    fit = fit_timing(values[kept], courses.times[window], columns.layout)
    own = own_latencies(fit, measure, options.fraction)
    if "rival" in raised and np.ptp(delays := fit.registration.expected) and kept.all():
        # Cells that lie far apart give the grand average a peak each.
        aligned = _delayed(curves, -fit.window.length * delays)
        if "rival" not in _grand_average(aligned, options, seed)[1]:
            raised["rival"] = _TWO_PEAKS
    raised |= model_flags(fit, own, measure)
    for text in raised.values():
        warn(text)
    notes += absence_note(fit, own)
    return FittedComponent(fit, own, columns, kept, window, grand.sign, raised, notes)


@one_thread()
def fit_model(
    curves: Curves,
    options: LatencyOptions,
    priors: dict[str, Any],
    *,
    rng: Any = None,
    progress: bool = False,
) -> LatencyModel:
    """Fit the curves, and sample the regression of their latencies."""
    courses, measure = curves.courses, options.measure
    run = Run(options.method, options.sign or 0, np.random.default_rng(rng), progress=progress)
    found = fit_component(curves, options, int(run.rng.integers(2**63)))
    fit, own, columns, kept = found.fit, found.own, found.columns, found.kept
    posterior = sample_posterior(fit, own, columns, measure, priors, options.sampler, run)

    table = curve_table(fit, own, posterior, found.sign)
    repeats = _reliability(table, courses.design[kept], columns.layout)
    table = courses.design.join(table.set_axis(np.flatnonzero(kept)))
    shown = np.full((2, len(kept), len(GRID)), np.nan)
    shown[:, kept] = own.curves, fitted_templates(fit.registration, own.shift, GRID)
    shown = curves.null_level + found.sign * fit.window.scale * shown
    notes = [*found.flags.values(), *posterior.problems, *found.notes, *courses.notes]
    sample = apply_contrast(_person_means(courses), None)
    settings = options.settings(sample) | {"from_zero": own.from_zero}
    return LatencyModel(
        about=replace(
            about(sample, run, settings, dict.fromkeys(notes)),
            contrast=curves.contrast,
            n_units=len(columns.subjects),
            null_level=curves.null_level,
            covariates=curves.model.covariates,
            formula=curves.model.formula,
        ),
        design=curves.model,
        measure=measure,
        fraction=options.fraction,
        level=options.level,
        sign=found.sign,
        window=(fit.window.start, fit.window.start + fit.window.length),
        participants=table.join(curves.variables.drop(columns=table.columns, errors="ignore")),
        reliability=repeats,
        priors=posterior.priors,
        draws=dict(zip(columns.names, posterior.terms.T, strict=True)) | posterior.sds,
        times=courses.times[found.window],
        curves={
            "observed": curves.null_level + courses.data[:, found.window],
            "smooth": shown[0],
            "template": shown[1],
        },
        variables=curves.variables,
        flags=tuple(found.flags),
        idata=posterior.idata,
    )


def _reliability(table: pd.DataFrame, labels: pd.DataFrame, layout: Layout) -> float:
    """Take out what sets a person's curves apart: it is no error, even if the formula omits it."""
    # A label that only one person has, such as a file's name, is no condition.
    shared = labels.groupby("condition")["subject"].transform("nunique") > 1
    cells = labels.groupby([labels["condition"].where(shared, ""), layout.cells]).ngroup()
    latency = table["latency"].to_numpy()
    seen = pd.DataFrame(np.c_[latency, layout.design])[~np.isnan(latency)]
    within = seen - seen.groupby(layout.people[seen.index]).transform("mean")
    slopes = within.round(9).to_numpy()[:, 1:]
    # Uncentred, or the mean of someone who lacks a cell would keep that cell's effect.
    latency = latency - layout.design @ np.linalg.lstsq(slopes, within[0], rcond=1e-6)[0]
    return reliability(latency, table["se"].to_numpy(), layout.people, cells.to_numpy())


def _delayed(curves: Curves, delays: Array) -> Curves:
    times, pairs = curves.courses.times, zip(curves.courses.data, delays, strict=True)
    data = np.array([np.interp(times - delay, times, curve) for curve, delay in pairs])
    return replace(curves, courses=replace(curves.courses, data=data))


def _person_means(courses: TimeCourses) -> TimeCourses:
    people = courses.design.groupby("subject", sort=False).indices
    means = np.array([mean_over_gaps(courses.data[rows]) for rows in people.values()])
    design = pd.DataFrame({"subject": list(people), "condition": ""})
    return replace(courses, data=means, design=design, notes=())


def _grand_average(
    curves: Curves, options: LatencyOptions, seed: int
) -> tuple[LatencyResult, dict[str, str]]:
    """Find the peak of the mean of all curves; return it with its flags."""
    means = _person_means(curves.courses)
    _check_people(curves, len(means.data))
    if (window := options.samples_of(means.times)) is not None:
        # Only the window decides, unless it is too short to test.
        first = max(min(window.start, window.stop - LEAST_TIMES), 0)
        means = crop(means, *means.times[first : max(window.stop, LEAST_TIMES)][[0, -1]])
    sign = options.sign or (1 if curves.null_level else None)
    peak = replace(options, measure="peak", sampler=None, sign=sign)
    with holding_warnings():
        found = fit_latency(apply_contrast(means, None), peak, rng=seed, individuals=False)
    notes = list(found.about.notes)
    if np.isnan(found.latency) and (window is None or sign is None):
        raise ValueError(
            f"There is no component to model. {' '.join(notes[: len(found.flags)])} Give "
            f"{argument('window')} and {argument('sign')}."
        )
    raised = dict(zip(found.flags, notes, strict=False))
    if window is None:
        raised |= flags.found_window(options.measure)
    return found, raised


def _window(times: Array, grand: LatencyResult, options: LatencyOptions) -> slice:
    """Return the samples to model: those that were given, or the lobe with a margin."""
    if options.window is None:
        first, last = grand.window + _MARGIN * np.ptp(grand.window) * np.array([-1, 1])
        options = replace(options, window=(max(first, times[0]), min(last, times[-1])))
    window = options.samples_of(times)
    assert window is not None
    if window.stop - window.start < _LEAST_WINDOW:
        raise ValueError(
            f"The window holds {window.stop - window.start} samples, and the model needs "
            f"{_LEAST_WINDOW}. Give a wider {argument('window')}."
        )
    return window


def _check_people(curves: Curves, n_people: int) -> None:
    model = curves.model
    needed = sum(map(model.df, model.between_terms([()]))) + _LEAST_SPARE_PEOPLE
    if n_people < needed:
        raise ValueError(
            f"The formula {model.formula!r} needs at least {needed} participants, and {n_people} "
            "have data. Drop terms, or use estimate_latency."
        )
