"""Files of earlier versions must keep opening. Run this file to write those that are missing."""

from pathlib import Path

import h5py
import numpy as np
import pytest

import mne_bgamm as bg
from mne_bgamm.results.base import Result
from mne_bgamm.results.storage import FORMAT_VERSION

FOLDER = Path(__file__).with_name("saved")
KINDS = [
    name
    for name in bg.__all__
    if isinstance(getattr(bg, name), type) and issubclass(getattr(bg, name), Result)
]


def arrays(path):
    names = []
    with h5py.File(path) as file:
        file["data"].visit(names.append)
        items = {name: file["data"][name] for name in names}
        return {name: item[()] for name, item in items.items() if isinstance(item, h5py.Dataset)}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_file_in_the_present_format(kind):
    assert (FOLDER / f"{kind}-v{FORMAT_VERSION}.h5").is_file()


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.h5")), ids=lambda path: path.stem)
def test_a_saved_file_opens_whole(path, tmp_path):
    result = bg.read_result(path)
    name, version = path.stem.split("-v")
    kind = name.split("-")[0]
    assert type(result).__name__ == kind
    assert kind in repr(result) and len(result.to_data_frame()) and result.plot(show=False).axes
    if hasattr(result, "describe"):
        assert result.describe()

    if int(version) == FORMAT_VERSION:
        result.save(tmp_path / "again.h5")
        stored, again = arrays(path), arrays(tmp_path / "again.h5")
        assert stored
        for key, values in stored.items():
            np.testing.assert_array_equal(again[key], values, err_msg=key)


def test_a_saved_onset_keeps_its_meaning():
    result = bg.read_onset(FOLDER / "OnsetResult-v1.h5")
    assert (result.onset, result.offset) == pytest.approx((0.16, 0.34), abs=0.021)
    assert result.interval(0.95) == pytest.approx(result.onset_interval)
    assert result.effect.max() == pytest.approx(20e-6, rel=0.2)
    assert (result.about.contrast, result.about.channels) == ("effect - control", ("Cz",))
    assert result.idata.posterior.sizes["draw"] == 10


def test_a_saved_pattern_keeps_its_topography():
    result = bg.read_onset(FOLDER / "OnsetResult-pattern-v1.h5")
    (topography,) = result.topographies()
    assert topography.ch_names == ["Cz", "C3", "C4", "Pz"]
    assert topography.data.max() == pytest.approx(20e-6 * 2 / np.pi, rel=0.3)
    assert result.plot_topographies(show=False).axes


def small_results():
    """Yield one result of each kind, from a simulated effect of 20 µV between 160 and 340 ms."""
    design = {"n_subjects": 8, "n_trials": 15, "effect_size": 2, "sfreq": 50}
    group = bg.simulate_epochs(**design, channels=["Cz", "C3", "C4", "Pz"], rng=0)
    contrast = ("effect", "control")
    one = {"contrast": contrast, "picks": "Cz", "rng": 0}

    onset = bg.estimate_onset(group, draws=10, tune=100, chains=1, **one)
    yield onset
    yield onset.mean_effect((0.2, 0.3), equivalence=5e-6)
    yield bg.onset_difference(onset, bg.estimate_onset(group, backend="laplace", tail=1, **one))
    latency = bg.estimate_latency(group, draws=10, tune=100, chains=1, **one)
    yield latency
    other = bg.estimate_latency(group, backend="laplace", **one | {"picks": ["Cz", "Pz"]})
    yield bg.latency_difference(latency, other, measure="shift")
    yield bg.estimate_onset(group, contrast=contrast, combine="pattern", backend="laplace", rng=0)
    yield bg.estimate_effects(group, "condition", picks="Cz", backend="laplace", rng=0)
    model = bg.model_latency(group, "1", window=(0.1, 0.4), draws=10, tune=100, chains=1, **one)
    yield from (model, model.contrast(None))
    yield bg.estimate_map(group, contrast=contrast, rng=0)
    yield bg.compare_methods(group, methods=["bgamm_odds", "tfce"], backend="laplace", **one)
    yield bg.choose_k(group, ks=[5, 8], thresholds=[10, 20], n_folds=2, **one)
    yield bg.check_model(group, k=8, n_replicates=50, **one)
    yield bg.study_accuracy(design, methods=["holm"], n_studies=3, rng=0)
    yield bg.study_reliability(group, methods=["holm"], n_splits=3, **one)
    yield bg.plan_study(group, methods=["holm"], n_participants=[8, 12], n_studies=3, **one)
    yield bg.check_robustness(group, vary={"picks": ["C3"], "prior": ["height × 2"]}, **one)
    yield bg.pcp_weights(group[0])
    fit = bg.fit_glm(group[0])
    yield from (fit, fit.t_test(contrast))
    yield bg.select_roi(group, contrast=contrast)
    evidence = bg.log_evidence(group, {"none": None, "effect": {"effect": 1, "control": 0}})
    selection = bg.group_bms(evidence)
    yield from (evidence, selection, selection.probability_maps())


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for result in small_results():
        variant = "-pattern" if getattr(result, "channel_effects", None) is not None else ""
        target = FOLDER / f"{type(result).__name__}{variant}-v{FORMAT_VERSION}.h5"
        if not target.exists():
            result.save(target)
