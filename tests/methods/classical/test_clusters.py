"""The permutation methods against MNE, SciPy and permuco."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, sparse, stats

import mne_bgamm as bg
from mne_bgamm.methods.classical import cluster_kernels

TIMES = np.arange(24) / 100
STEPS = {"start": 0.3, "step": 0.5, "h_power": 1.5, "e_power": 0.7}
CASES = [
    ("cluster_mass", {}),
    ("cluster_mass", {"threshold": 1.2, "t_power": 2}),
    ("tfce", {"threshold": {"start": 0, "step": 0.4}}),
    ("tfce", {"threshold": STEPS}),
]


def noisy(*shape):
    noise = ndimage.gaussian_filter1d(np.random.default_rng(3).normal(size=(*shape, 24)), 1)
    return noise + 0.6 * np.sin(TIMES * 30)


def mne_p_values(X, **options):
    if isinstance(options.get("threshold"), dict) and not mne.utils.check_version("mne", "1.13"):
        pytest.skip("MNE's TFCE is faulty before 1.13")
    statistic, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        X, n_permutations=10_000, verbose="error", **options
    )
    p = np.ones(X.shape[1:])
    for cluster, value in zip(clusters, p_values, strict=True):
        p[cluster] = value
    return statistic, p


@pytest.mark.parametrize("method, options", CASES)
def test_enumeration_equals_mnes(method, options):
    X = noisy(8)
    result = bg.estimate_onset(bg.from_array(X, TIMES), method=method, **options)
    statistic, p = mne_p_values(X, **options)
    assert_allclose(result.curves["tfce" if method == "tfce" else "statistic"], statistic)
    assert_array_equal(result.curves["p_value"], p)
    assert result.mask.any() and result.about.settings["n_permutations"] == 128
    assert any("no error guarantee" in note for note in result.about.notes)


@pytest.mark.parametrize("method, options", CASES)
def test_maps_equal_mnes(method, options):
    X = noisy(7, 5)
    adjacency = sparse.coo_array(([1] * 4, ([0, 0, 2, 1], [2, 3, 3, 3])), (5, 5))
    adjacency = adjacency + adjacency.T
    data = bg.from_array(X, TIMES, labels=list("abcde"))
    result = bg.estimate_map(data, method=method, adjacency=adjacency, **options)
    _, p = mne_p_values(X.swapaxes(1, 2), adjacency=adjacency, **options)
    assert_array_equal(result.curves["p_value"], p.T)

    rebuilt = np.zeros_like(result.mask)
    for window in result.clusters.itertuples():
        rebuilt[window.row] |= (window.onset <= TIMES) & (window.offset >= TIMES)
    assert rebuilt.any() and (rebuilt == (p.T <= 0.05)).all()
    assert (result.clusters.groupby("cluster")["sign"].nunique() == 1).all()
    assert result.clusters.groupby("cluster")["row"].nunique().max() > 1


@pytest.mark.parametrize("method, options", CASES[::2])
def test_one_tail_differs_from_mne_by_the_identity_that_it_counts_twice(method, options):
    X = np.abs(noisy(7)) - 0.4
    ours = bg.estimate_onset(bg.from_array(X, TIMES), method=method, tail=1, **options)
    extra = (mne_p_values(X, tail=1, **options)[1] - ours.curves["p_value"]) * 2**7
    assert set(extra) <= {0, 1} and ours.mask.any()


def largest_mass(t, threshold):
    masses = [0]
    for side in (t, -t):
        labels, count = ndimage.label(side > threshold)
        masses += list(ndimage.sum(side, labels, range(1, count + 1)))
    return max(masses)


@pytest.mark.parametrize("tail", [-1, 0, 1])
@pytest.mark.parametrize("design", ["one sample", "groups", "slope"])
def test_the_smallest_p_value_is_scipys(design, tail):
    X, x = noisy(8)[: 8 if design == "groups" else 5], np.array([3.0, 1, 4, 9, 5])
    if design == "one sample":
        data, contrast, samples, kind = bg.from_array(X, TIMES), None, [np.ones(5)], "samples"

        def t_of(signs):
            return X.T @ signs / 5**0.5 / (X.T * signs).std(axis=1, ddof=1)

    elif design == "groups":
        data, contrast = bg.from_array(X, TIMES, groups=list("aaaabbbb")), ("a", "b")
        samples, kind = [np.arange(4), np.arange(4, 8)], "independent"

        def t_of(a, b):
            a, b = X[a.astype(int)], X[b.astype(int)]
            return (a.mean(0) - b.mean(0)) / np.sqrt((a.var(0) + b.var(0)) / 3)

    else:
        data, contrast = bg.from_array(X, TIMES, predictors={"x": x}), "x"
        samples, kind = [x], "pairings"

        def t_of(x):
            r = np.corrcoef(x, X.T)[0, 1:]
            return r * np.sqrt(3 / (1 - r**2))

    def toward(t):
        return np.maximum(tail * t, 0) if tail else t

    for method, options, statistic in [
        ("max_t", {}, lambda *s: np.abs(toward(t_of(*s))).max()),
        ("cluster_mass", {"threshold": 1}, lambda *s: largest_mass(toward(t_of(*s)), 1)),
    ]:
        expected = stats.permutation_test(
            [np.asarray(each, float) for each in samples],
            statistic,
            permutation_type=kind,
            alternative="greater",
        )
        result = bg.estimate_onset(
            data, contrast=contrast, method=method, tail=tail, alpha=0.1, **options
        )
        if expected.statistic > 0:
            assert_allclose(result.curves["p_value"].min(), expected.pvalue)


@pytest.fixture(scope="module")
def attention(shared):
    table = pd.read_csv(shared / "data" / "attention_shifting.csv")
    means = table.groupby(["visibility", "id"])[list(table.columns[6:])].mean()
    curves = (means.loc["166ms"] - means.loc["16ms"]).to_numpy()
    data = bg.from_array(curves, -0.2 + np.arange(curves.shape[1]) / 1024)
    return data, pd.read_csv(shared / "reference" / "permuco_attention.csv")


@pytest.mark.parametrize(
    "method, options", [("max_t", {}), ("cluster_mass", {"t_power": 2}), ("cluster_depth", {})]
)
def test_attention_equals_permucos(attention, method, options):
    data, reference = attention
    result = bg.estimate_onset(data, method=method, n_permutations="all", **options)
    assert_allclose(result.curves["statistic"] ** 2, reference["t_squared"], rtol=1e-8)
    assert_allclose(result.curves["p_value"], reference[f"p_{method}"].fillna(1), rtol=1e-9)


@pytest.mark.parametrize("onset", [0, 0.1])
def test_depth_finds_an_effect_that_outlasts_the_times(onset):
    data = bg.from_array(noisy(12) - 0.6 * np.sin(TIMES * 30) + 5 * (onset <= TIMES), TIMES)
    result = bg.estimate_onset(data, method="cluster_depth")
    assert (result.onset, result.offset) == (onset, 0.23)
    assert any("tested by max-t" in note for note in result.about.notes)
    floor = bg.estimate_onset(data, method="max_t").curves["p_value"]
    assert (result.curves["p_value"] >= floor)[result.mask].all()


def test_tfce_of_huge_t_is_the_sum_over_every_threshold():
    t = np.array([1.03, 2000.1, 5000.1, 900.1, -3000.1])
    grid = cluster_kernels.make_grid(1, 5, np.empty((0, 2)))
    scores = cluster_kernels.enhance(t, 0, grid, cluster_kernels.make_ladder(5, 0.0, 0.2, 2.0, 0.5))
    heights = np.arange(0, 5001, 0.2)[:, None]
    extents = np.where(t > 0, (t > heights).sum(axis=1, keepdims=True), 1)
    assert_allclose(scores, (0.2 * heights**2 * extents**0.5 * (abs(t) > heights)).sum(0), 1e-8)
