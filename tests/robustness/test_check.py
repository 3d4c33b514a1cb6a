import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.estimate import run_method
from mne_bgamm.methods.bgamm.priors import OTHER_PRIORS
from mne_bgamm.prepare import prepare_sample

PAIR = {"contrast": ("effect", "control"), "rng": 0}
EDGES = ["onset", "offset", "onset_lower", "onset_upper", "p_value"]
NOTHING = dict.fromkeys(["picks", "baseline", "epoch", "prior", "without"], ())
TIMES = np.arange(-20, 50) / 100
BUMP = np.sin(np.pi * np.clip((TIMES - 0.15) / 0.2, 0, 1))


@pytest.fixture(scope="module")
def group():
    head = {"channels": "biosemi16", "topography": np.linspace(1, 0.5, 16), "effect_size": 2}
    return bg.simulate_epochs(8, 20, **head, tmin=-0.2, sfreq=100, rng=0)


@pytest.fixture(scope="module")
def check(group):
    return bg.check_robustness(group, picks="Cz", **PAIR)


def curves(height, n=10):
    return height * BUMP + np.random.default_rng(0).standard_normal((n, len(TIMES)))


def test_each_row_is_what_estimate_onset_gives(group, check):
    table = check.table.set_index(["choice", "variant"])
    counts = check.table["choice"].value_counts().to_dict()
    assert counts == {"main": 1, "picks": 3, "baseline": 2, "epoch": 2, "prior": 9, "without": 8}
    near, start = table.loc["picks"].index[0], table.loc["epoch"].index[0]
    assert near in ("C3", "C4", "Fz", "Pz")
    corrected = [epochs.copy().apply_baseline((-0.2, -0.11)) for epochs in group]
    for row, data, options in [
        (("main", ""), group, {}),
        (("picks", near), group, {"picks": near}),
        (("baseline", "-200 to -100 ms"), corrected, {"baseline": (-0.2, -0.1)}),
        (("epoch", start), group, {"tmin": float(start.split()[0]) / 1e3}),
        (("without", "3"), group[:3] + group[4:], {}),
    ]:
        alone = bg.estimate_onset(data, backend="laplace", **{"picks": "Cz", **PAIR, **options})
        expected = [alone.onset, alone.offset, *alone.onset_interval, alone.p_value]
        assert_allclose(table.loc[row, EDGES].to_numpy(float), expected, err_msg=str(row))


def test_each_prior_moves_the_posterior_but_not_the_test_or_later_fits():
    sample = prepare_sample(bg.from_array(curves(1.2), TIMES))
    usual = run_method(sample, "bgamm", backend="laplace", rng=0)
    for name in OTHER_PRIORS:
        other = run_method(sample, "bgamm", backend="laplace", rng=0, prior=name)
        assert other.p_value == usual.p_value
        assert not np.allclose(other.posterior["overall"], usual.posterior["overall"]), name
    again = run_method(sample, "bgamm", backend="laplace", rng=0)
    assert np.array_equal(again.posterior["overall"], usual.posterior["overall"])


def test_a_participant_who_decides_the_result_is_named():
    values = curves(6)
    values[4] -= 40 * BUMP
    data = bg.from_array(values, TIMES, subjects=list("abcdefghij"))
    check = bg.check_robustness(data, method="holm", vary={"epoch": [], "baseline": []})
    table = check.to_data_frame()
    assert table["variant"][~table["agrees"]].tolist() == ["e"]
    assert "found in 1 of these 10" in check.describe()
    assert "without participant e (" in check.describe()
    names = [label.get_text() for label in check.plot(show=False).axes[0].get_yticklabels()]
    assert names == ["main", "without each of 9 others", "without participant e"]
    assert any("No other channels" in note for note in check.notes)
    plt.close("all")


def test_any_argument_can_be_varied_and_failures_are_kept(group):
    vary = {**NOTHING, "picks": ["nowhere"], "method": ["holm"], "tail": [-1], "alpha": [1e-9]}
    with pytest.warns(RuntimeWarning, match="could not be run. channels nowhere") as caught:
        check = bg.check_robustness(group, picks="Cz", vary=vary, backend="laplace", **PAIR)
    table = check.to_data_frame().set_index("choice")
    assert len(caught) == 1 and (table["error"] != "").tolist() == [0, 1, 0, 0, 0]
    assert (
        table["onset"]["method"]
        == bg.estimate_onset(group, picks="Cz", method="holm", **PAIR).onset
    )
    assert not table["agrees"][["picks", "tail", "alpha"]].any()


@pytest.mark.parametrize(
    "options", [{"combine": "gfp"}, {"combine": "pattern"}, {"picks": ["Cz", "Pz"]}]
)
def test_several_channels_are_thinned(group, options):
    check = bg.check_robustness(group, vary={"prior": [], "without": ["0"]}, **options, **PAIR)
    assert not check.failures
    assert (check.table["choice"] == "picks").sum() == (3 if "picks" in options else 2)


def test_scores_are_not_corrected_by_another_baseline():
    scores = bg.from_scores(0.5 + curves(4) / 50, TIMES)
    check = bg.check_robustness(scores, vary={**NOTHING, "baseline": [(None, -0.1)]}, rng=0)
    alone = bg.estimate_onset(scores, baseline=(None, -0.1), backend="laplace", rng=0)
    assert check.table[["onset", "p_value"]].iloc[1].tolist() == [alone.onset, alone.p_value]


def test_it_is_saved_whole(check, tmp_path):
    check.save(tmp_path / "check.h5")
    again = bg.read_result(tmp_path / "check.h5")
    assert again.to_data_frame().equals(check.to_data_frame())
    assert (repr(again), again.describe()) == (repr(check), check.describe())


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("picks", "must be a dict"),
        ({"channels": ["Cz"]}, "no key 'channels'.*picks"),
        ({"picks": "Cz"}, "list of alternatives"),
        ({"epoch": (0, 0.3)}, "list of pairs"),
        ({"prior": ["flat"]}, "Choose among 'height"),
        ({"without": ["nobody"]}, "has no 'nobody'"),
    ],
)
def test_bad_alternatives_are_refused(vary, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bg.check_robustness(bg.from_array(curves(3), TIMES), vary=vary)
