"""Cluster mass and threshold-free cluster enhancement, over time or over a map."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Array
from ...data.sample import Sample
from ...design.null import p_values
from ...results.map import MapResult
from ...results.onset import OnsetResult
from ...stats.clusters import label_clusters
from ..run import Run
from . import cluster_kernels as kernels
from .t_tests import N_PERMUTATIONS, TTests, check_magnitude

EDGE_NOTE = (
    "A cluster test shows that there is an effect, not when or where: the edges of its clusters "
    "carry no error guarantee."
)
_TFCE = {"start": 0.0, "step": 0.2, "h_power": 2.0, "e_power": 0.5}


def cluster_mass(
    sample: Sample,
    run: Run,
    *,
    alpha: float = 0.05,
    n_permutations: int | str = N_PERMUTATIONS,
    threshold: float | None = None,
    t_power: float = 1,
) -> OnsetResult | MapResult:
    """Test each cluster's sum of ``|t| ** t_power`` against the largest under permutation."""
    if isinstance(threshold, Mapping):
        raise ValueError("threshold must be a value of t. For a dict, use method='tfce'.")
    tests = TTests(sample, run, alpha)
    tests.settings["t_power"] = power = check_magnitude("t_power", t_power)
    t, grid = tests.t, _grid(sample)
    cutoff = t.as_correlation(tests.forming_threshold(threshold))
    rule = kernels.Weighing(cutoff, t.root_df, run.tail, power * tests.power)
    plan = tests.permute(n_permutations)
    null = tests.under_null(
        plan, lambda batch: kernels.largest_masses(t.correlations(batch), rule, grid)
    )
    labels, masses = _weigh(t.as_correlation(t.observed), rule, grid)
    p = p_values(masses, np.concatenate(null))[labels]
    p[labels == 0] = 1.0
    return _result(tests, {"p_value": p}, {"p_value": p})


def tfce(
    sample: Sample,
    run: Run,
    *,
    alpha: float = 0.05,
    n_permutations: int | str = N_PERMUTATIONS,
    threshold: Mapping[str, float] | None = None,
) -> OnsetResult | MapResult:
    """Test each sample's enhanced t against the largest under permutation.

    ``threshold`` may hold ``start``, ``step``, ``h_power`` and ``e_power``, as in MNE.
    """
    tests = TTests(sample, run, alpha)
    tests.settings["threshold"] = steps = _check_steps(threshold, run.tail)
    rule = run.tail, _grid(sample), kernels.make_ladder(len(tests.t.observed), **steps)
    plan = tests.permute(n_permutations)

    def statistic(t: Array) -> Array:
        return t**2 if sample.omnibus else t

    null = tests.under_null(
        plan, lambda batch: kernels.largest_scores(statistic(tests.t(batch)), *rule)
    )
    scores = kernels.enhance(statistic(tests.t.observed), *rule)
    curves = {
        "p_value": p_values(scores, np.concatenate(null)),
        "tfce": scores * np.sign(tests.t.observed),
    }
    return _result(tests, curves, {})


def _weigh(r: Array, rule: kernels.Weighing, grid: kernels.Neighbours) -> tuple[Array, Array]:
    """Return each sample's cluster, from 1, and the mass of each; 0 stands for no cluster."""
    labels, masses = np.empty(len(r), np.int32), np.empty(len(r) + 1)
    count = kernels.weigh_clusters(r, rule, grid, labels, masses)
    return labels, masses[: count + 1]


def _grid(sample: Sample) -> kernels.Neighbours:
    rows = sample.source.rows
    if rows is None or sample.pattern:
        return kernels.make_grid(1, len(sample.times), np.empty((0, 2)))
    return kernels.make_grid(len(rows.labels), len(sample.times), rows.known_edges())


def _check_steps(threshold: Mapping[str, float] | None, tail: int) -> dict[str, float]:
    given = {} if threshold is None else threshold
    if not isinstance(given, Mapping) or not given.keys() <= _TFCE.keys():
        raise ValueError(
            f"For TFCE, threshold must be a dict with any of {', '.join(_TFCE)}; got {given!r}. "
            "For a single threshold, use method='cluster_mass'."
        )
    steps = {
        name: check_magnitude(
            f"threshold[{name!r}]", value, tail if name in ("start", "step") else 0
        )
        for name, value in {**_TFCE, **given}.items()
    }
    if steps["step"] == 0:
        raise ValueError("threshold['step'] must not be zero; 0.2 is usual.")
    return steps


def _result(
    tests: TTests, curves: dict[str, Array], columns: dict[str, Array]
) -> OnsetResult | MapResult:
    tests.notes.append(EDGE_NOTE)
    signs = tests.signs(curves["p_value"])
    if (rows := tests.sample.source.rows) is not None and tests.sample.is_map:
        labels = label_clusters(signs.reshape(len(rows.labels), -1), rows.edges)
        columns = {**columns, "cluster": labels.ravel().astype(int) - 1}
    return tests.result(signs, curves, columns)
