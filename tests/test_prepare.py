import tracemalloc
from dataclasses import fields
from inspect import signature

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_bgamm as bg
from mne_bgamm.prepare import DataOptions, prepare_sample, read_data, to_sample
from mne_bgamm.results.base import Result
from mne_bgamm.results.registry import MODULES, known_class

PAIR = ("effect", "control")
TAKE_A_CONTRAST = [
    name
    for name in bg.__all__
    if name.islower()
    and callable(getattr(bg, name))
    and "contrast" in signature(getattr(bg, name)).parameters
]


@pytest.fixture(scope="module")
def epochs():
    return bg.simulate_epochs(12, 8, rng=0)


def with_reaction_times(n_subjects, n_trials, n_channels, n_times):
    rng = np.random.default_rng(0)
    events = np.c_[np.arange(n_trials), np.zeros(n_trials, int), np.arange(n_trials) % 2]
    for subject in range(n_subjects):
        rt = rng.random(n_trials) + events[:, 2] + subject % 3
        data = rng.standard_normal((n_trials, n_channels, n_times)) + rt[:, None, None]
        rt[subject] = np.nan
        info, metadata = mne.create_info(n_channels, 250, "eeg"), pd.DataFrame({"rt": rt})
        yield mne.EpochsArray(1e-6 * data, info, events, -0.04, {"a": 0, "b": 1}, metadata=metadata)


@pytest.mark.parametrize("name", TAKE_A_CONTRAST)
def test_every_analysis_of_a_contrast_takes_every_option_of_the_data(name):
    lacking = {field.name for field in fields(DataOptions)} - set(
        signature(getattr(bg, name)).parameters
    )
    assert lacking == ({"combine"} if name == "estimate_map" else set())


@pytest.mark.parametrize("options", [{"covariates": {"age": np.arange(12.0)}}, {"combine": "rms"}])
def test_studies_analyse_what_estimate_onset_does(epochs, options):
    options = {"contrast": PAIR, "rng": 0, **options}
    whole = bg.estimate_onset(epochs, method="uncorrected", **options)
    study = bg.study_reliability(epochs, methods="uncorrected", n_splits=2, **options)
    assert study.table["full"].tolist() == [whole.onset, whole.offset]
    plan = bg.plan_study(epochs, methods="holm", n_participants=12, n_studies=2, **options)
    assert_allclose(plan.effect[plan.effect != 0], whole.effect[plan.effect != 0])


def test_select_roi_adjusts_for_covariates(epochs):
    age = np.arange(12.0)
    roi = bg.select_roi(epochs, contrast=PAIR, covariates={"age": age})
    line = stats.linregress(age - age.mean(), list(roi.values.values()))
    assert roi.statistic == pytest.approx(line.intercept / line.intercept_stderr)
    with pytest.raises(ValueError, match="needs one curve"):
        bg.select_roi(epochs, contrast=PAIR, combine="pattern")


@pytest.mark.filterwarnings("ignore:.*no value of")
@pytest.mark.parametrize("contrast", [("a", "b"), ("x", "y")])
def test_covariates_of_trials_are_taken_out_as_a_map_is_read(contrast):
    group = list(with_reaction_times(8, 30, 3, 20))
    options = {"contrast": contrast, "covariates": "RT", "groups": list("xy" * 4)}
    light = prepare_sample(group, as_map=True, adjacency=False, **options)
    whole = to_sample(read_data(group, as_map=True, adjacency=False, **options), **options)
    assert (light.source.level, whole.source.level) == ("averages", "trials")
    assert_allclose(light.values, whole.values)
    assert_allclose(light.design.loads, whole.design.loads)
    assert set(light.notes) >= {note for note in whole.notes if "no value" in note} != set()


@pytest.mark.filterwarnings("ignore:.*no value of")
def test_a_pattern_with_such_covariates_holds_few_participants_trials():
    group = list(with_reaction_times(16, 60, 16, 100))
    tracemalloc.start()
    prepare_sample(group, contrast=("a", "b"), combine="pattern", covariates="rt")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * group[0].get_data().nbytes


def test_every_result_has_notes(epochs):
    kinds = [kind for kind in map(known_class, MODULES) if issubclass(kind, Result)]
    assert all(hasattr(kind, "notes") for kind in kinds)
    comparison = bg.compare_methods(epochs, contrast=PAIR, methods=["fdr_bh", "holm"])
    assert comparison["fdr_bh"].notes == comparison["fdr_bh"].about.notes != ()
    assert f"fdr_bh: {comparison['fdr_bh'].notes[0]}" in comparison.notes
