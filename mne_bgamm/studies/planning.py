"""Power and the precision of the onset, for studies of several sizes like a pilot."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..arrays import Array
from ..checks import check_count, is_number, log_level
from ..data.checks import time_slice
from ..data.sample import Sample
from ..docs import fill_doc
from ..estimate import run_method
from ..prepare import data_options, read_data, refuse_pattern, to_sample
from .delays import check_delay, component_in, delay_settings, draw_pair, fit_delay
from .edges import Methods, collect, error_table, fit_edges, fit_settings, identity_of, record
from .latency_terms import plan_terms
from .population import MAX_TIMES, Population, fit_population
from .results import StudyPlan
from .runner import Runner


@fill_doc
def plan_study(
    pilot: Any,
    *,
    n_participants: int | Sequence[int] = (10, 20, 30, 40),
    n_trials: int | Sequence[int] | None = None,
    n_items: int | Sequence[int] | None = None,
    effect: ArrayLike | None = None,
    effect_scale: float = 1.0,
    delay: float | Mapping[str, float] | None = None,
    formula: str | None = None,
    factors: Any = None,
    predictors: Any = None,
    paired: bool = False,
    methods: Methods = "bgamm",
    n_studies: int = 100,
    contrast: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    tail: int | None = None,
    checkpoint: Any = None,
    rng: Any = None,
    n_jobs: int | None = None,
    verbose: Any = None,
    groups: Any = None,
    noise_cov: Any = None,
    weights: str | None = None,
    covariates: Any = None,
    items: str | None = None,
    combine: str = "mean",
    fmin: float | None = None,
    fmax: float | None = None,
    filtered: Any = None,
    baseline: Any = None,
    **method_kw: Any,
) -> StudyPlan:
    """Estimate power and the precision of the onset for each number of participants and trials.

    Studies are simulated with a known effect, and with Gaussian noise that has the pilot's variance
    at each time and its correlation at each lag. More trials shrink only the part of it that is
    due to trials.

    Parameters
    ----------
    pilot : TimeCourses | list | dict
        Data of several participants, as in :func:`estimate_onset`, of at most 4,096 samples.
    n_participants : int | list of int
        The totals to try. Groups keep the pilot's proportions.
    n_trials : int | list of int | None
        The trials per participant and condition to try, which needs a pilot of single trials. By
        default, the pilot's.
    n_items : int | list of int | None
        With ``items``, the totals of items to try, in place of ``n_trials``. Each is shown as the
        pilot's were. By default, the pilot's number.
    effect : array-like, shape (n_times,) | None
        The true effect at each of the pilot's times, in its units, and exactly zero where there
        is none. By default, what ``method="bgamm"`` finds in the pilot.
    effect_scale : float
        Multiplies the effect. One that was found in a small pilot is likely to be too large.
    delay : float | dict | None
        Plan for :func:`latency_difference` in place of the onset: the power to detect that the
        pilot's component is later by this many seconds. See :ref:`delay-studies`.
    formula : str | None
        Plan for these terms of :func:`model_latency`, which the pilot must have. ``delay`` then
        gives each one's size, as in ``{"group": 0.02, "age": 0.001}``. See :ref:`timing-plans`.
    %(factors)s
    %(predictors)s
    paired : bool
        Whether that delay is between two conditions of the same participants, which needs a pilot
        of single trials. Otherwise it is between two groups that share ``n_participants`` equally.
    %(methods_study)s
    n_studies : int
        The number of simulated studies of each size.
    %(contrast)s
    %(picks)s
    %(tmin_tmax)s
    %(tail)s
    checkpoint : path-like | None
        A file that keeps each finished study. Call again with it to resume, or to add studies or
        sizes.
    %(rng_study)s
    %(n_jobs)s
    %(verbose)s
    %(groups)s
    %(noise_cov)s
    %(weights)s
    %(covariates)s
    %(items)s
    %(combine)s
    %(fmin_fmax)s
    %(filtered)s
    %(baseline)s
    %(method_kw_shared)s

    Returns
    -------
    plan : StudyPlan
        A row of statistics per method, size and edge, and every estimate.
    """
    n_studies = check_count("n_studies", n_studies)
    totals = _counts("n_participants", n_participants, 3)
    if formula is not None:
        if (
            paired
            or effect_scale != 1
            or any(x is not None for x in (effect, n_trials, n_items, tail))
        ):
            raise ValueError(
                "With a formula, the pilot's participants are resampled as they are. Leave out "
                "effect, effect_scale, n_trials, n_items, paired and tail."
            )
        reading = data_options(locals(), paired=None) | {
            "factors": factors,
            "predictors": predictors,
        }
        running = {"rng": rng, "n_jobs": n_jobs, "checkpoint": checkpoint}
        with log_level(verbose):
            return plan_terms(
                pilot,
                formula,
                delay,
                totals,
                n_studies,
                reading,
                running,
                method=methods,
                **method_kw,
            )
    if factors is not None or predictors is not None:
        raise ValueError("factors and predictors are the variables of a formula. Give formula=.")
    if not is_number(effect_scale) or effect_scale <= 0:
        raise ValueError(f"effect_scale must be a positive number; got {effect_scale!r}.")
    if paired not in (True, False) or (paired and delay is None):
        raise ValueError(f"paired must be True or False, and True needs a delay; got {paired!r}.")
    if (n_items if items is None else n_trials) is not None or not (items is None or delay is None):
        raise ValueError(
            "n_items needs items=, the column of the pilot's stimuli. With that, plan for an onset "
            "by n_items, and leave n_trials and delay out."
        )
    size = "n_trials" if items is None else "n_items"
    if delay is None:
        settings = fit_settings(methods, tail, method_kw)
    else:
        settings = delay_settings(delay, methods, tail, method_kw) | {"paired": bool(paired)}
    with log_level(verbose):
        refuse_pattern(combine, "plan_study")
        options = data_options(locals(), paired=None)  # Here, paired describes the planned study.
        read = read_data(pilot, as_map=False, **options)
        uncropped: dict[str, Any] = {**options, "tmin": None, "tmax": None}
        courses, sample = read.courses, to_sample(read, **uncropped)
        _check_pilot(sample)
        analysed = time_slice(courses.times, tmin, tmax)
        cropped = to_sample(read, **options)
        if delay is not None:
            check_delay(cropped, settings)
        identity = {**settings, **identity_of(read, "pilot"), "effect": effect}
        identity |= {} if items is None else {"items": items}
        identity |= {"effect_scale": effect_scale, "times": courses.times[analysed]}
        with threadpool_limits(1):
            if effect is None:
                truth = np.zeros(len(courses.times))
                found = (
                    _found_in(cropped, tail) if delay is None else component_in(cropped, settings)
                )
                truth[analysed] = found
            else:
                truth = _check_effect(effect, courses.times, analysed)
            population = fit_population(sample, effect_scale * truth, free=delay is not None)
        if delay is not None:
            _check_design_of_delay(population, totals, paired)
        sizes = list(product(totals, _trial_counts(n_trials, n_items, population)))
        for each in sizes:
            population.check(*each)
        onset, offset = courses.times[analysed][np.flatnonzero(truth[analysed])[[0, -1]]].tolist()
        settings |= {"tmin": tmin, "tmax": tmax, "window": (onset, offset)}
        runner = Runner("Planning", identity, rng=rng, n_jobs=n_jobs, checkpoint=checkpoint)
        tasks = [(*each, index) for index in range(n_studies) for each in sizes]
        estimates, notes = collect(runner.map(partial(_study, population, settings), tasks))

    estimates = estimates.astype({"n_trials": "Int64"}).rename(columns={"n_trials": size})
    table = error_table(estimates, ["method", "n_participants", size])
    table.insert(4, "power", table.pop("detection_rate"))
    table[size] = table[size].astype("Int64")
    table = table.sort_values("method", kind="stable", ignore_index=True)
    notes.append("The pilot's noise is taken as known, and as Gaussian.")
    if effect is None and effect_scale >= 1:
        notes[-1] += (
            " An effect found in a small pilot tends to be too large: try effect_scale=0.5 as well."
        )
    if paired:
        notes.append(
            "Everyone was given the same delay, and the same component in both conditions. If "
            "people differ in either, the power is lower."
        )
    settings |= {"n_studies": n_studies, "contrast": sample.contrast, "n_pilot": len(sample.labels)}
    settings |= {"effect": "pilot" if effect is None else "given", "effect_scale": effect_scale}
    kept = record(settings, runner.seed)
    return StudyPlan(
        table, estimates, kept, (*notes, *sample.notes), sample.times, population.effect
    )


def _counts(name: str, values: Any, least: int) -> list[int]:
    listed = np.atleast_1d(values).tolist() or [None]
    return sorted({check_count(name, value, least) for value in listed})


def _trial_counts(n_trials: Any, n_items: Any, population: Population) -> Sequence[int | None]:
    if n_items is not None:
        return _counts("n_items", n_items, 10)
    if n_trials is None:
        return [population.n_trials]
    if population.within is None:
        raise ValueError(
            "n_trials needs a pilot of single trials: averages do not show how much of their noise "
            "more trials would remove. Pass Epochs, or leave n_trials out."
        )
    return _counts("n_trials", n_trials, 2)


def _check_pilot(sample: Sample) -> None:
    needed = sample.design.n_columns + 2
    if sample.units != "participants" or len(sample.labels) < needed:
        raise ValueError(
            f"The pilot needs at least {needed} participants, to show how much they differ. "
            "Without one, use study_accuracy."
        )
    if len(sample.times) > MAX_TIMES:
        raise ValueError(
            f"The pilot has {len(sample.times)} samples; the limit is {MAX_TIMES}. Crop or "
            "resample it."
        )


def _check_design_of_delay(population: Population, totals: list[int], paired: bool) -> None:
    if population.design.n_columns > 1:
        raise ValueError(
            "To plan for a delay, the pilot must be one group, with a contrast within participants "
            "or none."
        )
    if paired and population.within is None:
        raise ValueError(
            "paired=True needs a pilot of single trials: averages do not show how much of their "
            "noise two conditions would share. Pass Epochs, or plan for two groups."
        )
    if not paired and totals[0] < 6:
        raise ValueError(f"n_participants={totals[0]} is the total of two groups; give at least 6.")


def _found_in(sample: Sample, tail: int | None) -> Array:
    # A fixed seed, so that the effect is the same when a study is resumed.
    found = run_method(sample, "bgamm", tail=tail, rng=0, backend="laplace")
    if not found.mask.any():
        raise ValueError(
            "No effect was found in the pilot, so there is none to plan for. Pass the smallest "
            "that would matter as effect=, with a value for each of the pilot's times."
        )
    return np.where(found.mask, np.nan_to_num(found.effect - sample.baseline_level), 0.0)


def _check_effect(effect: ArrayLike, times: Array, analysed: slice) -> Array:
    values = np.array(effect, dtype=float)
    if values.shape != times.shape or not np.isfinite(values).all() or not values[analysed].any():
        raise ValueError(
            f"effect must be {len(times)} finite numbers, one for each of the pilot's times, and "
            f"not all zero between tmin and tmax; got shape {values.shape}."
        )
    return values


def _study(
    population: Population, settings: dict[str, Any], task: Any, rng: np.random.Generator
) -> list[dict[str, Any]]:
    n_participants, n_trials, index = task
    labels = {"n_participants": n_participants, "n_trials": n_trials, "study": index}
    if "delay" in settings:
        pair = draw_pair(population, n_participants, n_trials, settings, rng)
        return fit_delay(pair, settings, rng, true_delay=settings["delay"], **labels)
    sample = population.draw(n_participants, n_trials, rng, settings["tmin"], settings["tmax"])
    labels["true_onset"], labels["true_offset"] = settings["window"]
    return fit_edges(sample, settings, rng, **labels)
