import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_bgamm as bg
from mne_bgamm.prepare import prepare_sample

PAIR = {"contrast": ("face", "car"), "picks": "PO8"}


def differences(evokeds):
    return np.array([face.data[0] - car.data[0] for face, car in evokeds])


def columns(evokeds):
    return {"face": [pair[0] for pair in evokeds], "car": [pair[1] for pair in evokeds]}


def test_epochs_keep_their_trials_and_labels(group):
    courses = bg.from_epochs(dict(zip("abcd", group, strict=True)), picks=["PO8", "Oz"])
    trials = np.concatenate([epochs.get_data(["PO8", "Oz"]).mean(axis=1) for epochs in group])
    assert_allclose(courses.data, trials)
    assert list(courses.design) == ["subject", "condition", "rt", "memory", "age"]
    assert (courses.subjects, courses.unit, courses.level) == (tuple("abcd"), "V", "trials")
    assert courses.info["ch_names"] == ["PO8", "Oz"]
    assert "4 participants" in repr(courses) and "-50 to 150 ms" in repr(courses)


def test_every_arrangement_of_evokeds_gives_the_same(evokeds):
    named = {c: dict(enumerate(column)) for c, column in columns(evokeds).items()}
    named["car"] = dict(reversed(named["car"].items()))
    shuffled = [evokeds[0][::-1], *evokeds[1:]]
    for data in (evokeds, shuffled, columns(evokeds), named):
        assert_allclose(prepare_sample(data, **PAIR).values, differences(evokeds))


def test_pairing_by_position_is_said_and_can_be_switched_off(evokeds):
    result = bg.estimate_onset(columns(evokeds), method="holm", **PAIR)
    assert any("paired by position" in note for note in result.about.notes)
    assert not bg.from_evokeds(columns(evokeds), picks="PO8", paired=True).notes
    apart = bg.from_evokeds(columns(evokeds), picks="PO8", paired=False)
    sample = prepare_sample(apart, contrast=("face", "car"))
    assert (sample.kind, len(sample.labels)) == ("groups", 8)


def test_lists_of_unequal_length_are_not_paired(evokeds):
    data = columns(evokeds)
    data["car"].pop()
    with pytest.raises(ValueError, match="can't be paired by position.*paired=False"):
        bg.from_evokeds(data, picks="PO8")


def test_recorded_identities_outrank_position(evokeds):
    for number, pair in enumerate(evokeds):
        for evoked in pair:
            evoked.info["subject_info"] = {"his_id": f"s{number}"}
    data = columns(evokeds)
    data["car"].reverse()
    sample = prepare_sample(data, **PAIR)
    assert_allclose(sample.values, differences(evokeds))
    assert sample.source.info["subject_info"] is None


def test_flat_lists(evokeds):
    assert prepare_sample(evokeds[0], **PAIR).units == "average"
    with pytest.warns(RuntimeWarning, match="taken for a different participant"):
        assert prepare_sample(sum(evokeds, []), **PAIR).kind == "groups"
    with pytest.raises(ValueError, match="several averages with the comment 'face'"):
        bg.from_evokeds(list(columns(evokeds).values()), picks="PO8")


def test_a_dict_keyed_by_participant_is_noticed(evokeds):
    for data in (dict(enumerate(evokeds)), dict(enumerate(columns(evokeds)["face"]))):
        with pytest.warns(RuntimeWarning, match="keys of a dict are taken for conditions"):
            bg.from_evokeds(data, picks="PO8")


def test_groups_and_predictors_by_name_or_order(group):
    people = dict(zip("abcd", group, strict=True))
    groups = {"d": "y", "c": "y", "b": "x", "a": "x"}
    design = bg.from_epochs(people, picks=0, groups=groups, predictors={"iq": [1, 2, 3, 4]}).design
    first = design.groupby("subject").first()
    assert list(first["group"]) == list("xxyy") and list(first["iq"]) == [1, 2, 3, 4]
    with pytest.raises(ValueError, match="one value for each of the 4"):
        bg.from_epochs(group, picks=0, groups=["x", "y"])
    with pytest.raises(TypeError, match="groups="):
        bg.from_epochs({"x": group[:2], "y": group[2:]}, picks=0)


@pytest.mark.parametrize("as_map", [False, True])
def test_noise_cov_predicts_the_noise_of_a_projected_difference(as_map):
    rng = np.random.default_rng(0)
    info = mne.create_info(["Cz", "Pz", "Oz"], 100.0, "eeg").set_montage("easycap-M1")
    mixing = 1e-6 * rng.standard_normal((3, 3))
    cov = mne.Covariance(mixing @ mixing.T, info["ch_names"], [], [], 1000)
    data = {}
    for name, nave in {"a": 10, "b": 40}.items():
        noise = mixing @ rng.standard_normal((3, 5000)) / np.sqrt(nave)
        evoked = mne.EvokedArray(noise, info, nave=nave).set_eeg_reference(projection=True)
        data[name] = evoked.apply_proj()
    options = {"contrast": ("a", "b"), "picks": ["Oz", "Cz"], "as_map": as_map}
    sample = prepare_sample(data, noise_cov=cov, **options)
    assert_allclose(sample.noise_sd, sample.values[0].std(axis=-1), rtol=0.04)
    with pytest.raises(ValueError, match="grand average"):
        prepare_sample(mne.grand_average(list(data.values())), picks="Cz", noise_cov=cov)


def test_lazy_epochs_are_read_without_being_changed():
    data = 1e-6 * np.random.default_rng(0).standard_normal((1, 700))
    data[0, 205] = 1.0
    raw = mne.io.RawArray(data, mne.create_info(["Cz"], 100.0, "eeg"))
    events = np.column_stack([np.arange(1, 7) * 100, np.zeros(6, int), [1, 2] * 3])
    epochs = mne.Epochs(raw, events, {"a": 1, "b": 2}, -0.1, 0.2, reject={"eeg": 1e-3})
    courses = bg.from_epochs(epochs)
    assert len(epochs.events) == 6 and not any(epochs.drop_log)
    assert list(courses.design["condition"]) == list("aabab")
    assert_array_equal(courses.data, epochs.get_data()[:, 0])


def test_a_misspelt_channel_gets_a_suggestion(group):
    with pytest.raises(ValueError, match="Did you mean 'PO8'"):
        bg.from_epochs(group, picks="po8")


@pytest.mark.parametrize(
    "data, error, message",
    [
        ([], ValueError, "empty"),
        (np.zeros((3, 4)), TypeError, "from_array"),
        ("sub-01-epo.fif", TypeError, "readers for files"),
    ],
)
def test_other_things_are_refused(data, error, message):
    with pytest.raises(error, match=message):
        bg.estimate_onset(data, method="holm")
