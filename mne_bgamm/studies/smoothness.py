"""Choosing the published model's basis dimension and threshold by cross-validation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..arrays import Array
from ..checks import check_count
from ..data.sample import Sample
from ..design.fit import Fit
from ..design.terms import has_full_rank
from ..docs import fill_doc
from ..estimate import run_method
from ..methods.odds.model import MAX_K
from ..methods.odds.onset import bgamm_odds
from ..methods.odds.windows import check_threshold, passing
from ..methods.table import check_options
from ..prepare import data_options, prepare_sample, refuse_pattern
from .runner import Runner, generator_for
from .smoothness_result import SmoothnessChoice

_USUAL_KS = (5, 10, 15, 20, 30, 40, 60)
_ALL_UNITS = -1


@mne.verbose
@fill_doc
def choose_k(
    data: Any,
    *,
    contrast: Any = None,
    picks: Any = None,
    ks: Sequence[int] | None = None,
    thresholds: Sequence[float] = (3, 10, 20, 50, 100),
    n_folds: int = 5,
    truth: tuple[float, float] | None = None,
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
) -> SmoothnessChoice:
    """Choose ``k`` and ``threshold`` for ``method="bgamm_odds"``, by cross-validation.

    The participants (or one participant's trials) are split into folds. The model is fitted to all
    but one fold, its effect is set to null outside its clusters, and this is compared with the
    effect observed in the fold left out. Too small a ``k`` or too high a threshold loses real
    effect; the opposite keeps noise. Either raises the error.

    Parameters
    ----------
    data : TimeCourses | mne.Epochs | list | dict
        As in :func:`estimate_onset`.
    %(contrast)s
    %(picks)s
    ks : sequence of int | None
        The basis dimensions to try. None is those of 5, 10, 15, 20, 30, 40 and 60 that the number
        of samples allows.
    thresholds : sequence of float
        The posterior odds to try. They need no further fits.
    n_folds : int
        The number of folds. Groups, and the values of a predictor, are spread evenly over them.
    truth : tuple of float | None
        The true onset and offset of simulated data, in seconds, to measure errors from.
    %(tmin_tmax)s
    %(tail)s
    checkpoint : path-like | None
        A file that keeps finished fits, from which the same call resumes.
    rng : int | numpy.random.Generator | None
        The seed or generator of the folds.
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
    **method_kw
        Other options of ``method="bgamm_odds"``. Here ``backend`` is ``"laplace"`` by default.

    Returns
    -------
    choice : SmoothnessChoice
        The best ``k`` and ``threshold``, with a table and a plot of all that were tried.

    See Also
    --------
    check_model : Posterior predictive checks of one model.
    """
    check_options("bgamm_odds", bgamm_odds, method_kw)
    if {"k", "threshold"} & set(method_kw):
        raise TypeError("choose_k takes the values to try as ks=[...] and thresholds=[...].")
    thresholds = sorted({check_threshold(each) for each in np.ravel(thresholds).tolist()})
    truth = _check_truth(truth)
    refuse_pattern(combine, "choose_k")
    sample = prepare_sample(data, as_map=False, **data_options(locals()))
    most = min(len(sample.times), MAX_K)
    tried = [k for k in _USUAL_KS if k <= most] if ks is None else np.ravel(ks).tolist()
    ks = sorted({check_count("Each of ks", k, 3, most) for k in tried})
    if not ks or not thresholds:
        raise ValueError("ks and thresholds must each hold at least one value.")
    _check_folds(sample, check_count("n_folds", n_folds, least=2))

    options: dict[str, Any] = {"backend": "laplace", "tail": tail, **method_kw}
    identity = {"data": sample, "thresholds": thresholds, "n_folds": n_folds, "options": options}
    runner = Runner("Choosing k", identity, rng=rng, n_jobs=n_jobs, checkpoint=checkpoint)
    folds = _deal(sample, n_folds, generator_for(runner.seed, "folds"))
    tasks = [[k, fold] for k in ks for fold in (_ALL_UNITS, *range(n_folds))]
    scores = runner.map(partial(_score, sample, folds, thresholds, options), tasks)
    scored = np.reshape(scores, (len(ks), n_folds + 1, len(thresholds), 3))
    table = _tabulate(
        scored.transpose(3, 1, 0, 2).reshape(3, n_folds + 1, -1), sample, folds, truth
    )
    grid = pd.MultiIndex.from_product([ks, thresholds], names=["k", "threshold"])
    table = table.set_axis(grid).reset_index()

    # This fit only labels the result, and needs no sampling.
    best = table.loc[table["error"].idxmin()]
    chosen: dict[str, Any] = {
        "k": int(best["k"]),
        "threshold": float(best["threshold"]),
        "backend": "laplace",
    }
    about = run_method(sample, "bgamm_odds", **(options | chosen)).about
    settings = about.settings | {"backend": options["backend"]}
    about = replace(about, settings=settings, notes=(*_caveats(table, chosen), *sample.notes))
    return SmoothnessChoice(about, table, int(n_folds), truth, runner.seed)


def _check_truth(truth: Any) -> tuple[float, float] | None:
    if truth is None:
        return None
    edges = np.asarray(truth)
    if edges.shape != (2,) or edges.dtype.kind not in "iuf" or not edges[0] <= edges[1]:
        raise ValueError(f"truth must be (onset, offset), in seconds; got {truth!r}.")
    return float(edges[0]), float(edges[1])


def _check_folds(sample: Sample, n_folds: int) -> None:
    """Refuse more folds than can each show the effect, and leave enough units to fit."""
    if sample.units == "average":
        raise ValueError("Cross-validation needs several participants, or single trials.")
    n = min(map(len, sample.design.strata()))
    most = n // 3 if sample.kind == "slope" else n
    if n_folds > most or n - np.ceil(n / n_folds) < 2:
        where = " in the smallest group" if sample.kind == "groups" else ""
        fix = f"Use n_folds={most}" if most >= 2 and n >= 3 else "More are needed"
        raise ValueError(f"{n} {sample.units}{where} are too few for {n_folds} folds. {fix}.")


def _deal(sample: Sample, n_folds: int, rng: np.random.Generator) -> Array:
    """Deal the units into folds like cards, in order of their group or predictor."""
    matrix = sample.design.without_covariates().matrix
    order = np.lexsort([rng.random(len(sample.labels)), *matrix.T])
    folds = np.empty(len(order), int)
    folds[order] = np.arange(len(order)) % n_folds
    if not all(has_full_rank(matrix[folds == fold]) for fold in range(n_folds)):
        raise ValueError("The predictor does not vary within every fold. Use fewer folds.")
    return folds


def _observed(sample: Sample, units: Array) -> Array:
    return Fit(sample.design.take(units), sample.values[units]).effect[0]


def _score(
    sample: Sample,
    folds: Array,
    thresholds: list[float],
    options: dict[str, Any],
    task: list[int],
    rng: np.random.Generator,
) -> list[list[float]]:
    """Fit without one fold; return the squared error, onset and offset at each threshold."""
    k, fold = task
    kept = folds != fold
    if np.size(options.get("n_trials", ())) == len(kept):
        options = options | {"n_trials": np.ravel(options["n_trials"])[kept]}
    training = sample.take(kept)
    result = run_method(training, "bgamm_odds", rng=rng, k=k, **options)
    held_out = _observed(sample, kept if fold == _ALL_UNITS else ~kept)
    rows = []
    for threshold in thresholds:
        on = (
            passing(result.curves["odds"], threshold, result.about.tail, result.posterior["tested"])
            != 0
        )
        error = np.nanmean((on * (result.effect - sample.baseline_level) - held_out) ** 2)
        rows.append([error, *(sample.times[on][[0, -1]] if on.any() else [np.nan] * 2)])
    return rows


def _tabulate(
    scored: Array, sample: Sample, folds: Array, truth: tuple[float, float] | None
) -> pd.DataFrame:
    """Summarise errors, onsets and offsets of shape (3, 1 + n_folds, n_settings)."""
    n_folds = scored.shape[1] - 1
    of_nothing = np.mean([np.nanmean(_observed(sample, folds == f) ** 2) for f in range(n_folds)])
    errors = scored[0, 1:] / of_nothing
    excess = errors - errors[:, [errors.mean(axis=0).argmin()]]
    table = pd.DataFrame({"error": errors.mean(axis=0)})
    table["error_se"] = excess.std(axis=0, ddof=1) / np.sqrt(n_folds)
    table["near_best"] = excess.mean(axis=0) <= table["error_se"]
    for index, name in enumerate(("onset", "offset")):
        whole, each = scored[1 + index, 0], scored[1 + index, 1:]
        table[name] = whole
        squares = pd.DataFrame((each - (whole if truth is None else truth[index])) ** 2)
        table[f"{name}_rmse"] = np.sqrt(squares.mean())
    table["detection_rate"] = np.mean(~np.isnan(scored[1, 1:]), axis=0)
    return table


def _caveats(table: pd.DataFrame, chosen: dict[str, Any]) -> list[str]:
    if table["error"].min() >= 1 - 1e-9:
        return [
            "No setting predicts held-out data better than no effect, so the choice is arbitrary."
        ]
    notes = [
        "The choice is for predicting the effect's time course. It does not control false "
        "positives: check that the onset holds across the settings that are near the best."
    ]
    largest = table["k"].max()
    if table["k"].nunique() > 1 and (table["k"][table["near_best"]] == largest).all():
        notes.append(f"Only the largest k, {chosen['k']}, is near the best. Try larger ones.")
    return notes
