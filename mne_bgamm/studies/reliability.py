"""How much each method's onset moves between halves of the same data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import check_count, log_level
from ..data.contrasts import apply_contrast
from ..data.labels import Terms, match_contrast
from ..data.sample import Sample
from ..data.subsets import take_curves
from ..data.time_courses import TimeCourses
from ..docs import fill_doc
from ..estimate import prepare_courses
from .edges import EDGES, Methods, collect, error_table, fit_edges, fit_settings, record
from .results import ReliabilityStudy
from .runner import Runner


@fill_doc
def study_reliability(
    data: Any,
    *,
    methods: Methods = None,
    n_splits: int = 200,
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
) -> ReliabilityStudy:
    """Split the data in random halves, and compare their estimates with each other and the whole.

    Participants are split, within each group; of one participant, the trials of each condition.
    Of an odd number, one is left out at random.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | list | dict
        As in :func:`estimate_onset`, but not a single average.
    %(methods_study)s
    n_splits : int
        The number of splits. Both halves of each are analysed.
    %(contrast)s
    %(picks)s
    %(tmin_tmax)s
    %(tail)s
    checkpoint : path-like | None
        A file that keeps each finished split. Call again with it to resume, or to add splits.
    %(rng_study)s
    %(n_jobs)s
    %(verbose)s
    %(method_kw_shared)s

    Returns
    -------
    study : ReliabilityStudy
        A row of statistics per method and edge, and every estimate.
    """
    n_splits = check_count("n_splits", n_splits)
    settings = fit_settings(methods, tail, method_kw)
    with log_level(verbose):
        courses = prepare_courses(data, contrast=contrast, picks=picks, as_map=False)
        # Matched once, since a label may mean something else in half of the data.
        terms = match_contrast(courses.design, contrast)
        to_sample = partial(_sample_of, courses, terms, tmin, tmax)
        sample = to_sample(None)
        strata = _strata(sample)
        identity = {**settings, "data": courses, "contrast": contrast, "times": sample.times}
        runner = Runner("Reliability", identity, rng=rng, n_jobs=n_jobs, checkpoint=checkpoint)
        work = partial(_split, to_sample, sample.curve_unit, strata, settings)
        estimates, notes = collect(runner.map(work, [None, *range(n_splits)]))

    is_whole = estimates["split"] < 0
    whole = estimates[is_whole].set_index("method")[list(EDGES)]
    halves = estimates[~is_whole].join(whole.add_prefix("full_"), on="method")
    table = error_table(halves, ["method"], "full").drop(columns=["coverage", "width"])
    rows = list(zip(table["method"], table["edge"], strict=True))
    table.insert(2, "full", [whole.loc[row] for row in rows])
    table.insert(3, "half_difference", [_half_difference(halves, *row) for row in rows])
    if len(blank := whole.index[whole["onset"].isna()]):
        notes.append(f"{', '.join(blank)} gave no onset on the whole data to compare halves with.")
    notes.append("Reliable is not right: a method can be early or late in every half alike.")
    settings |= {"n_splits": n_splits, "contrast": sample.contrast, "units": sample.units}
    settings |= {"n_units": len(sample.labels), "n_half": sum(len(each) // 2 for each in strata)}
    kept = record(settings, runner.seed)
    return ReliabilityStudy(table, halves.reset_index(drop=True), kept, (*notes, *sample.notes))


def _strata(sample: Sample) -> list[Array]:
    """Return the sets of units that are each to be halved."""
    if sample.units == "average":
        raise ValueError(
            "A single average can't be split. Pass its Epochs, or several participants."
        )
    members = sample.design.T if sample.kind == "groups" else sample.design.T[:1]
    strata = [np.flatnonzero(column) for column in members]
    needed, fewest = 6 if sample.kind == "slope" else 4, min(map(len, strata))
    if fewest < needed:
        each = " in each group" if sample.kind == "groups" else ""
        raise ValueError(f"Halves need at least {needed} {sample.units}{each}; got {fewest}.")
    return strata


def _sample_of(
    courses: TimeCourses, terms: Terms, tmin: float | None, tmax: float | None, kept: Array | None
) -> Sample:
    if kept is not None:
        courses, terms = take_curves(courses, kept), terms.take(kept)
    return apply_contrast(courses, terms, tmin=tmin, tmax=tmax)


def _split(
    to_sample: Callable[[Array | None], Sample],
    curve_unit: Array,
    strata: list[Array],
    settings: dict[str, Any],
    split: int | None,
    rng: np.random.Generator,
) -> list[dict[str, Any]]:
    """Fit both halves of a split, or for None the whole data."""
    if split is None:
        return fit_edges(to_sample(None), settings, rng, split=-1, half=-1)
    drawn = [rng.permutation(units)[: len(units) // 2 * 2].reshape(2, -1) for units in strata]
    rows = []
    for half, units in enumerate(np.hstack(drawn)):
        sample = to_sample(np.isin(curve_unit, units))
        rows += fit_edges(sample, settings, rng, split=split, half=half)
    return rows


def _half_difference(halves: pd.DataFrame, method: str, edge: str) -> float:
    pairs = halves[halves["method"] == method].pivot(index="split", columns="half", values=edge)
    return float((pairs[0] - pairs[1]).abs().dropna().median())
