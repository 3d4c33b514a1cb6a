"""People paste describe() into papers, so each design's paragraph must say what really ran."""

from dataclasses import replace

import numpy as np
import pytest

import mne_bgamm as bg
from mne_bgamm.design.null import Permutations

TIMES = np.arange(-12, 38) / 100
BUMP = 3 * np.sin(np.pi * np.clip((TIMES - 0.1) / 0.2, 0, 1))
N = 14


def study(design, rows=None):
    """Return time courses with a clear effect, and their contrast."""
    rng = np.random.default_rng(0)
    age, first = rng.normal(size=N), np.arange(N) < N // 2
    heights = {"groups": first, "slope": age}.get(design, np.ones(N))
    values = rng.normal(size=(N, rows or 1, len(TIMES))) + heights[:, None, None] * BUMP
    labels = {"labels": list("abc")} if rows else {}
    groups = np.where(first, "young", "old")
    data = bg.from_array(
        values if rows else values[:, 0], TIMES, groups=groups, predictors={"age": age}, **labels
    )
    contrasts = {"groups": ("young", "old"), "sum of groups": {"young": 2, "old": -1}}
    return data, {**contrasts, "slope": "age"}.get(design)


@pytest.fixture
def plans(monkeypatch):
    """The permutations that were really drawn."""
    used, take = [], Permutations.take
    monkeypatch.setattr(Permutations, "take", lambda p, *span: used.append(p) or take(p, *span))
    return used


@pytest.mark.parametrize("design", ["one_sample", "groups", "sum of groups", "slope"])
@pytest.mark.parametrize("method", ["bgamm", "max_t", "cluster_mass", "cluster_depth", "tfce"])
def test_the_null_is_named_as_it_was_drawn(method, design, plans):
    data, contrast = study(design)
    options = {"backend": "laplace"} if method == "bgamm" else {}
    text = bg.estimate_onset(
        data, contrast=contrast, method=method, n_permutations=200, rng=0, **options
    ).describe()
    kind = "sign flips" if plans[0].flips else "permutations"
    assert f"{plans[0].count} random {kind} of the participants" in text


def test_a_sum_of_groups_saved_without_its_record_is_known_by_its_weights():
    data, _ = study("sum of groups")
    result = bg.estimate_onset(data, contrast={"young": 1, "old": 1}, method="max_t", rng=0)
    settings = {key: value for key, value in result.about.settings.items() if key != "sign_flips"}
    older = replace(result, about=replace(result.about, settings=settings))
    assert "sign flips of the participants" in older.describe()


def test_a_single_average_is_compared_with_simulated_noise(plans):
    curve = np.random.default_rng(0).normal(size=(1, len(TIMES))) + 3 * BUMP
    text = bg.estimate_onset(bg.from_array(curve, TIMES), backend="laplace", rng=0).describe()
    assert not plans
    assert "1,023 simulated curves of noise" in text
    assert "less weight" not in text


@pytest.mark.parametrize("adjacency", [False, np.ones((3, 3))])
def test_a_map_claims_medians_only_where_its_edges_are_medians(adjacency):
    result = bg.estimate_map(study("one_sample", rows=3)[0], adjacency=adjacency, rng=0)
    assert "Edges are posterior medians" in result.describe()
    medians = np.sum(result.posterior["edges"][:, 0].cumsum(axis=-1) < 0.5, axis=-1)
    assert np.array_equal(result.clusters["onset"], TIMES[medians])
    # The first model, which results of version 0.1 come from, tilted its edges.
    settings = {key: value for key, value in result.about.settings.items() if key != "model"}
    text = replace(result, about=replace(result.about, settings=settings)).describe()
    assert ("neighbouring rows" in text) == (adjacency is not False)


@pytest.mark.parametrize(
    ("design", "statistic", "smooths"),
    [
        ("one_sample", "one-sample t", "spline), intercepts varying"),
        ("groups", "pooled variance", "per condition or group"),
        ("slope", "regression slope", "for the intercept and the slope"),
    ],
)
def test_the_statistic_and_the_smooths_follow_the_design(design, statistic, smooths):
    data, contrast = study(design)
    assert statistic in bg.estimate_onset(data, contrast=contrast, method="holm").describe()
    odds = bg.estimate_onset(data, contrast=contrast, method="bgamm_odds", backend="laplace")
    assert smooths in odds.describe()
