from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import mne_bgamm as bg
from mne_bgamm.bms.linear_evidence import linear_log_evidence

CONDITIONS = ["ignored/standard", "attended/standard", "ignored/deviant", "attended/deviant"]
STEPS = {"opposition": [1, 2, 2, 3], "interaction": [1, 4, 2, 3]}
MODELS = {"null": None} | {k: dict(zip(CONDITIONS, v, strict=True)) for k, v in STEPS.items()}
TRUTH = np.zeros((4, 20), int)
TRUTH[:2, 12:18], TRUTH[1:3, 4:8] = 1, 2


@pytest.fixture(scope="module")
def epochs():
    rng = np.random.default_rng(0)
    info = mne.create_info(["Fz", "Cz", "P4", "Oz"], 100, "eeg").set_montage("biosemi16")
    codes = np.repeat(range(4), [40, 40, 15, 15])
    events = np.column_stack([np.arange(110), np.zeros(110, int), codes])
    signal = np.array([[0] * 4, *STEPS.values()])[TRUTH][..., codes].transpose(2, 0, 1)
    event_id = dict(zip(CONDITIONS, range(4), strict=True))
    metadata = pd.DataFrame({"step": np.array(STEPS["opposition"])[codes]})
    return [
        mne.EpochsArray(1e-6 * rng.normal(signal), info, events, 0, event_id, metadata=metadata)
        for _ in range(12)
    ]


@pytest.fixture(scope="module")
def evokeds(epochs):
    return [own.average(by_event_type=True) for own in epochs]


@pytest.fixture(scope="module")
def evidence(epochs):
    return bg.log_evidence(epochs, MODELS, adjacency=np.eye(4, k=1))


@pytest.mark.parametrize("counts", [np.ones(7), np.array([5.0, 9, 2, 4, 4, 7, 3])])
def test_against_numerical_integration(counts):
    y, x = np.array([0.3, -0.4, 1.1, 0.9, 2.0, 0.7, 1.6]), np.array([0.0, 1, 1, 2, 3, 3, 5])
    centred = x - np.average(x, weights=counts)
    prior_sd = 0.6 / np.sqrt(np.average(centred**2, weights=counts))
    # The intercept and slope run over a grid in units of sigma, so that the grid always holds them.
    steps, log_variance = np.linspace(-4, 4, 101), np.linspace(-5, 9, 57)
    sigma = np.exp(log_variance / 2)[:, None, None]
    mu, beta = y.mean() + sigma * steps[:, None], 0.2 + sigma * steps / 3

    def likelihood(slope):
        fitted = mu[..., None] + slope[..., None] * centred
        return stats.norm.pdf(y, fitted, sigma[..., None] / np.sqrt(counts)).prod(axis=-1)

    joint = likelihood(beta) * stats.norm.pdf(beta, 0, prior_sd * sigma)
    over_slope = [likelihood(np.zeros(1))[..., 0], integrate.trapezoid(joint, beta, axis=2)]
    expected = [
        integrate.trapezoid(integrate.trapezoid(p, mu[..., 0]), log_variance) for p in over_slope
    ]
    found = linear_log_evidence(y[:, None], [np.empty((7, 0)), x[:, None]], counts, 0.6)
    assert_allclose(found[:, 0], np.log(expected), atol=1e-4)


def test_two_regressors_against_the_gaussian_marginal():
    rng = np.random.default_rng(1)
    y, design = rng.standard_normal(9), rng.standard_normal((9, 2))
    centred = design - design.mean(axis=0)
    shape = np.eye(9) + 9 * centred @ np.linalg.pinv(centred)

    def density(log_variance):  # a very wide normal prior stands in for the flat one
        covariance = np.exp(log_variance) * shape + 1e6
        return stats.multivariate_normal.pdf(y, cov=covariance) * np.sqrt(2 * np.pi * 1e6)

    found = linear_log_evidence(y[:, None], [design], np.ones(9), 1.0)
    assert_allclose(found.item(), np.log(integrate.quad(density, -5, 8)[0]), atol=1e-4)


def test_planted_models_are_recovered(evidence, evokeds):
    planted = np.arange(3)[:, None, None] == TRUTH
    maps = bg.group_bms(evidence).probability_maps("protected_exceedance", threshold=0.95)
    assert_array_equal(maps.mask[1:], planted[1:])
    averaged = bg.group_bms(bg.log_evidence(evokeds, MODELS))
    assert_array_equal(averaged.probability_maps(min_extent=2).mask[1:], planted[1:])


def test_units_and_ways_of_writing_a_model_do_not_matter(epochs, evidence):
    scaled = [own.copy().apply_function(lambda x: x * -1e-7) for own in epochs[:2]]
    scaled[1].reorder_channels(scaled[1].ch_names[::-1])
    shifted = {name: 5 - 1e-9**0.5 * step for name, step in MODELS["opposition"].items()}
    other = bg.log_evidence(scaled, {"null": [], "column": "step", "twice": [shifted, "step"]})
    expected = evidence.values[:2, 1] - evidence.values[:2, 0]
    for model in 1, 2:
        assert_allclose(other.values[:, model] - other.values[:, 0], expected, atol=1e-6)


def test_means_with_their_sds_give_the_evidence_of_the_trials(epochs):
    trials = bg.from_epochs(epochs[:2], picks="Cz")
    cells = trials.design.groupby(["subject", "condition"]).indices
    summary = bg.TimeCourses(
        np.array([trials.data[cell].mean(axis=0) for cell in cells.values()]),
        trials.times,
        pd.DataFrame(list(cells), columns=["subject", "condition"]),
        sd=np.array([trials.data[cell].std(axis=0, ddof=1) for cell in cells.values()]),
        counts=np.array([len(cell) for cell in cells.values()]),
    )
    evidence = bg.log_evidence(summary, MODELS)
    assert_allclose(evidence, bg.log_evidence(trials, MODELS))
    assert len(evidence.plot(show=False).axes[0].get_legend().texts) == 2
    assert len(bg.group_bms(evidence).plot(show=False).axes[0].get_legend().texts) == 3


def test_gaps_flat_samples_and_unnamed_conditions(epochs):
    courses = bg.from_epochs(epochs[:2], picks="Cz")
    data = courses.data.copy()
    data[:5, 3], data[:, 0] = np.nan, 0.0
    found = bg.log_evidence(replace(courses, data=data), MODELS).values
    without = bg.log_evidence(epochs[0][5:], MODELS, picks="Cz").values
    assert_allclose(found[0, :, 3], without[0, :, 0, 3])
    assert np.isnan(found[..., 0]).all() and np.isfinite(found[..., 1:]).all()
    models = {"null": None, "attention": {"ignored/deviant": 0, "attended/deviant": 1}}
    assert_allclose(
        bg.log_evidence(epochs[0], models), bg.log_evidence(epochs[0]["deviant"], models)
    )


def test_a_bad_channel_costs_one_participant_there(epochs, evidence):
    marked = [epochs[0].copy(), *epochs[1:]]
    marked[0].info["bads"] = ["Cz"]
    with pytest.warns(RuntimeWarning, match="Cz"):
        result = bg.group_bms(bg.log_evidence(marked, MODELS))
    assert_allclose(result.alpha.sum(axis=0)[:, 0], [15, 14, 15, 15])


def test_clusters_and_their_extent(evidence):
    result = bg.group_bms(evidence)
    maps = result.probability_maps("exceedance", threshold=0.95, min_extent=8)
    found = maps.clusters.query("model != 'null'")
    assert_allclose(found[["onset", "offset", "extent"]], [[0.12, 0.17, 12], [0.04, 0.07, 8]])
    top = found.iloc[0]
    evoked = maps.to_evoked("opposition")
    assert_allclose(evoked.data, result.exceedance[1] * (TRUTH == 1))
    assert evoked.get_peak() == (top.peak_label, pytest.approx(top.peak_time))
    assert not result.probability_maps("exceedance", min_extent=9).mask[2].any()
    apart = replace(result, rows=replace(result.rows, edges=np.empty((0, 2), int)))
    assert not apart.probability_maps("exceedance", min_extent=7).mask[1:].any()
    nothing = result.probability_maps(threshold=0.99)
    assert "no probability can pass 0.87" in repr(nothing)
    assert len(nothing.plot_topomap(show=False).axes) == 3 * 3 + 1


def test_source_estimates(evokeds):
    vertices = [np.array([0, 5]), np.array([2, 3])]
    stcs = [
        {e.comment: mne.SourceEstimate(e.data, vertices, 0, 0.01, "fsaverage") for e in own}
        for own in evokeds
    ]
    evidence = bg.log_evidence(stcs, MODELS, adjacency=np.eye(4, k=1))
    assert "taken to hold 50 trials" in evidence.notes[-1]
    maps = bg.group_bms(evidence).probability_maps(threshold=0.6, min_extent=3)
    stc = maps.to_stc("interaction")
    assert_array_equal(stc.data > 0, TRUTH == 2)
    assert_array_equal(stc.vertices, vertices)
    assert maps.plot(show=False).axes[2].get_title() == "interaction"


def test_single_trials_in_source_space(epochs, evidence):
    vertices = [np.arange(3), np.arange(1)]
    stcs = [
        {c: [mne.SourceEstimate(x, vertices, 0, 0.01) for x in own[c]] for c in CONDITIONS}
        for own in epochs[:2]
    ]
    assert_allclose(bg.log_evidence(stcs, MODELS, adjacency=False), evidence.values[:2])


def test_results_save_and_report(evidence, tmp_path):
    result, report = bg.group_bms(evidence), mne.Report()
    for each in evidence, result, result.probability_maps():
        each.save(tmp_path / "result.h5", overwrite=True)
        read = bg.read_result(tmp_path / "result.h5")
        pd.testing.assert_frame_equal(read.to_data_frame(), each.to_data_frame())
        read.add_to_report(report)
    assert "Harris" in report.html[-1]
    row = evidence.to_data_frame().query("subject == '3' and model == 'null' and channel == 'P4'")
    assert_array_equal(row["log_evidence"], evidence.values[3, 0, 2])


def test_faces_and_cars_differ_at_the_n170_and_not_before(n170_epochs):
    evidence = bg.log_evidence(n170_epochs, {"same": None, "differ": "condition"})
    maps = bg.group_bms(evidence).probability_maps("exceedance", threshold=0.95, min_extent=3)
    differ = maps.clusters.query("model == 'differ'")
    assert 0.11 < differ["onset"].min() < 0.15 < differ["peak_time"].iloc[0] < 0.18
    assert maps.mask[0][:, maps.times < 0.1].mean() > 0.95


def test_bad_input(epochs, evokeds, evidence):
    result = bg.group_bms(evidence)

    def compare(model, data=epochs[0], **options):
        return bg.log_evidence(data, {"base": MODELS["opposition"], "new": model}, **options)

    for message, call in {
        "two or more": lambda: bg.log_evidence(epochs, {"null": None}),
        "must be None": lambda: compare([1, 2, 2, 3]),
        "same conditions": lambda: compare({"ignored/deviant": 0, "attended/deviant": 1}),
        "overlaps": lambda: compare({"ignored": 0, "deviant": 1}),
        "different values": lambda: compare({"ignored": 1}),
        "No condition matches": lambda: compare({"loud": 1, "soft": 0}),
        "no misfit": lambda: compare("condition", evokeds),
        "prior_scale": lambda: compare(None, prior_scale=0),
        "threshold": lambda: result.probability_maps(threshold=75),
        "min_extent": lambda: result.probability_maps(min_extent=0),
        "probability must": lambda: result.probability_maps("alpha"),
        "no model 'other'": lambda: result.probability_maps().to_evoked("other"),
        "in seconds": lambda: result.probability_maps().plot_topomap(150),
    }.items():
        with pytest.raises((TypeError, ValueError), match=message):
            call()
