"""How much each method's onset moves between halves of the same data."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import check_count, log_level
from ..data.sample import Sample
from ..docs import fill_doc
from ..prepare import data_options, read_data, to_sample
from .edges import (
    EDGES,
    Methods,
    collect,
    error_table,
    fit_edges,
    fit_settings,
    identity_of,
    record,
)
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
    groups: Any = None,
    paired: bool | None = None,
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
    %(groups)s
    %(paired)s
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
    study : ReliabilityStudy
        A row of statistics per method and edge, and every estimate.
    """
    n_splits = check_count("n_splits", n_splits)
    settings = fit_settings(methods, tail, method_kw)
    with log_level(verbose):
        options = data_options(locals())
        read = read_data(data, as_map=False, keep_trials=False, **options)
        sample = to_sample(read, **options)
        strata = _strata(sample)
        identity = {**settings, **identity_of(read, "data"), "times": sample.times}
        identity |= {} if items is None else {"items": items}
        runner = Runner("Reliability", identity, rng=rng, n_jobs=n_jobs, checkpoint=checkpoint)
        work = partial(_split, sample, strata, settings)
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
    strata = sample.design.strata()
    needed, fewest = 6 if sample.kind == "slope" else 4, min(map(len, strata))
    if fewest < needed:
        each = " in each group" if sample.kind == "groups" else ""
        raise ValueError(f"Halves need at least {needed} {sample.units}{each}; got {fewest}.")
    return strata


def _split(
    sample: Sample,
    strata: list[Array],
    settings: dict[str, Any],
    split: int | None,
    rng: np.random.Generator,
) -> list[dict[str, Any]]:
    """Fit both halves of a split, or for None the whole data."""
    if split is None:
        return fit_edges(sample, settings, rng, split=-1, half=-1)
    drawn = [rng.permutation(units)[: len(units) // 2 * 2].reshape(2, -1) for units in strata]
    rows = []
    for half, units in enumerate(np.hstack(drawn)):
        part = sample.take(np.isin(np.arange(len(sample.labels)), units))
        rows += fit_edges(part, settings, rng, split=split, half=half)
    return rows


def _half_difference(halves: pd.DataFrame, method: str, edge: str) -> float:
    pairs = halves[halves["method"] == method].pivot(index="split", columns="half", values=edge)
    return float((pairs[0] - pairs[1]).abs().dropna().median())
