"""Power and the precision of the onset, for studies of several sizes like a pilot."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..arrays import Array
from ..checks import check_count, is_number
from ..data.checks import time_slice
from ..data.contrasts import apply_contrast
from ..data.sample import Sample
from ..docs import fill_doc
from ..estimate import prepare_courses, run_method
from .edges import Methods, collect, error_table, fit_edges, fit_settings, record
from .population import MAX_TIMES, Population, fit_population
from .results import StudyPlan
from .runner import Runner


@fill_doc
def plan_study(
    pilot: Any,
    *,
    n_participants: int | Sequence[int] = (10, 20, 30, 40),
    n_trials: int | Sequence[int] | None = None,
    effect: ArrayLike | None = None,
    effect_scale: float = 1.0,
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
    effect : array-like, shape (n_times,) | None
        The true effect at each of the pilot's times, in its units, and exactly zero where there
        is none. By default, what ``method="bgamm"`` finds in the pilot.
    effect_scale : float
        Multiplies the effect. One that was found in a small pilot is likely to be too large.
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
    %(method_kw_shared)s

    Returns
    -------
    plan : StudyPlan
        A row of statistics per method, size and edge, and every estimate.
    """
    n_studies = check_count("n_studies", n_studies)
    totals = _counts("n_participants", n_participants, 3)
    if not is_number(effect_scale) or effect_scale <= 0:
        raise ValueError(f"effect_scale must be a positive number; got {effect_scale!r}.")
    settings = fit_settings(methods, tail, method_kw)
    with mne.use_log_level(verbose):
        courses = prepare_courses(pilot, contrast=contrast, picks=picks, as_map=False)
        sample = apply_contrast(courses, contrast)
        _check_pilot(sample)
        analysed = time_slice(courses.times, tmin, tmax)
        identity = {**settings, "pilot": courses, "contrast": contrast, "effect": effect}
        identity |= {"effect_scale": effect_scale, "times": courses.times[analysed]}
        with threadpool_limits(1):
            if effect is None:
                truth = np.zeros(len(courses.times))
                truth[analysed] = _found_in(
                    apply_contrast(courses, contrast, tmin=tmin, tmax=tmax), tail
                )
            else:
                truth = _check_effect(effect, courses.times, analysed)
            population = fit_population(sample, effect_scale * truth)
        sizes = list(product(totals, _trial_counts(n_trials, population)))
        for size in sizes:
            population.check(*size)
        onset, offset = courses.times[analysed][np.flatnonzero(truth[analysed])[[0, -1]]].tolist()
        settings |= {"tmin": tmin, "tmax": tmax, "window": (onset, offset)}
        runner = Runner("Planning", identity, rng=rng, n_jobs=n_jobs, checkpoint=checkpoint)
        tasks = [(*size, index) for index in range(n_studies) for size in sizes]
        estimates, notes = collect(runner.map(partial(_study, population, settings), tasks))

    estimates["n_trials"] = estimates["n_trials"].astype("Int64")
    table = error_table(estimates, ["method", "n_participants", "n_trials"])
    table.insert(4, "power", table.pop("detection_rate"))
    table["n_trials"] = table["n_trials"].astype("Int64")
    table = table.sort_values("method", kind="stable", ignore_index=True)
    notes.append("The pilot's noise is taken as known, and as Gaussian.")
    if effect is None and effect_scale >= 1:
        notes[-1] += (
            " An effect found in a small pilot tends to be too large: try effect_scale=0.5 as well."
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


def _trial_counts(n_trials: Any, population: Population) -> Sequence[int | None]:
    if n_trials is None:
        return [population.n_trials]
    if population.within is None:
        raise ValueError(
            "n_trials needs a pilot of single trials: averages do not show how much of their noise "
            "more trials would remove. Pass Epochs, or leave n_trials out."
        )
    return _counts("n_trials", n_trials, 2)


def _check_pilot(sample: Sample) -> None:
    needed = sample.design.shape[1] + 2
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
    sample = population.draw(n_participants, n_trials, rng, settings["tmin"], settings["tmax"])
    labels = {"n_participants": n_participants, "n_trials": n_trials, "study": index}
    labels["true_onset"], labels["true_offset"] = settings["window"]
    return fit_edges(sample, settings, rng, **labels)
