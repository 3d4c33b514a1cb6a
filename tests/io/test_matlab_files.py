"""EEGLAB's, ERPLAB's and FieldTrip's files, written here as those programs lay them out."""

import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat

import mne_bgamm as bg

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

TIMES = np.arange(-10, 30) / 100
CHANNELS = ["Fz", "Pz", "E65"]
PAIR = ("face", "car")
KINDS = ["face", "car"] * 4
# Participant, trial, channel, time; in microvolts.
TRIALS = np.random.default_rng(0).normal(size=(3, 8, 3, 40))
MEANS = np.stack([TRIALS[:, ::2].mean(axis=1), TRIALS[:, 1::2].mean(axis=1)], axis=1)
EFFECT = 1e-6 * (MEANS[:, 0] - MEANS[:, 1]).mean(axis=0)


def cells(*values):
    array = np.empty(len(values), object)
    for at, value in enumerate(values):
        array[at] = value
    return array


def structs(**fields):
    array = np.empty(len(next(iter(fields.values()))), [(name, "O") for name in fields])
    for name, values in fields.items():
        array[name] = cells(*values)
    return array


def dataset(trials, reject=None, **fields):
    fields = {"type": KINDS, "latency": [0.0] * len(trials), **fields}
    sizes = dict(zip(("trials", "nbchan", "pnts"), map(float, trials.shape), strict=True))
    return sizes | {
        "srate": 100.0,
        "xmin": TIMES[0],
        "xmax": TIMES[0] + (trials.shape[2] - 1) / 100,
        "data": trials.transpose(1, 2, 0),
        "chanlocs": structs(labels=CHANNELS, type=["EEG", "EEG", "VEOG"]),
        "epoch": structs(**{f"event{name}": values for name, values in fields.items()}),
        "reject": reject or {"rejmanual": np.empty(0)},
    }


def onset(data, contrast=PAIR, **options):
    return bg.estimate_onset(data, contrast=contrast, method="holm", **{"picks": "Pz", **options})


def test_fields_of_the_time_locking_event_are_metadata(save_mat):
    for person, trials in enumerate(TRIALS):
        fields = {
            "type": [cells("cue", "stim")] * 8,
            "latency": [cells(-50.0, 0.0)] * 8,
            "position": [cells(9.0, 1.0 + at % 2) for at in range(8)],
            "word": [cells(np.empty(0), kind) for kind in KINDS],
        }
        save_mat(f"S{person}.set", {"EEG": dataset(trials, **fields)})
    data = bg.read_files("S*.set")
    assert list(data["S0"].metadata) == ["position", "word"]
    for contrast in (PAIR, ("position == 1", "position == 2")):
        assert_allclose(onset(data, contrast).effect, EFFECT[1])
    assert list(bg.estimate_map(data, contrast=PAIR, method="holm").rows.labels) == ["Fz", "Pz"]
    fits = [
        bg.fit_glm(epochs, "position", method="ols").betas
        for epochs in (data["S1"], data["S1"].load())
    ]
    assert_allclose(*fits)
    for epochs in (data["S1"].load(), bg.read_files("S*.set", preload=True)["S1"]):
        assert_allclose(epochs.get_data(), 1e-6 * TRIALS[1])


THIRD = np.arange(8) == 2
TWO = {"type": [cells(kind, "resp") for kind in KINDS], "latency": [cells(0.0, 99.0)] * 8}
MARKS = {
    **{
        name: {"reject": {name: 1.0 * THIRD, "gcompreject": np.ones(8)}}
        for name in ("rejthresh", "rejconst", "rejjp", "icarejkurt", "rejfreq", "rejglobal")
    },
    "a plugin's": {"reject": {"rejmean": 1.0 * THIRD, "rejmeanE": np.zeros((3, 8))}},
    "artifact flag": {"flag": 256 + 3.0 * THIRD, "bini": np.ones(8)},
    "disabled": {"enable": 1.0 - THIRD},
    "invalid": {**TWO, "enable": [cells(1.0, -1.0 * bad) for bad in THIRD]},
    "boundary": {**TWO, "type": [*TWO["type"][:2], cells("face", "boundary"), *TWO["type"][3:]]},
}


@pytest.mark.parametrize("mark", MARKS)
def test_every_mark_of_rejection(mark):
    for person, trials in enumerate(TRIALS):
        savemat(f"S{person}.set", dataset(trials, **MARKS[mark]), appendmat=False)
    result = onset(bg.read_files("S*.set"))
    faces = TRIALS[:, [0, 4, 6], 1].mean(axis=(0, 1))
    assert_allclose(result.effect, 1e-6 * (faces - MEANS[:, 1, 1].mean(axis=0)))
    assert "marked for rejection" in result.about.notes[0] and "1 of 'S2'" in result.about.notes[0]


def test_a_field_called_flag_marks_nothing_outside_erplab():
    savemat("S0.set", dataset(TRIALS[0], flag=1.0 * THIRD), appendmat=False)
    assert bg.read_files("S0.set")["S0"].metadata["flag"].tolist() == THIRD.tolist()


def test_memory_follows_one_participant():
    trials = np.random.default_rng(0).normal(size=(8, 3, 20_000))
    for person in range(12):
        savemat(f"S{person}.set", dataset(trials + person), appendmat=False)
    bg.read_files("S0.set")  # Imports take memory too.
    tracemalloc.start()
    bg.from_epochs(bg.read_files("S*.set"), picks="Pz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (4 + 6) * trials.nbytes  # A third of everyone's data is the picked channel.


def erpset(means, accepted=(4, 4)):
    erp = {"nchan": 3.0, "nbin": 2.0, "srate": 100.0, "xmin": TIMES[0], "times": 1e3 * TIMES}
    erp |= {"bindata": means.transpose(1, 2, 0), "bindescr": cells("face ", "car ")}
    places = {"X": [0.7, -0.7, np.empty(0)], "Y": [0.1, 0.0, np.empty(0)], "Z": [0.7] * 3}
    erp |= {"chanlocs": structs(labels=CHANNELS, **places), "datatype": "ERP"}
    return {"ERP": erp | {"ntrials": {"accepted": np.array(accepted, float)}}}


def test_erpsets(save_mat):
    for person, means in enumerate(MEANS):
        save_mat(f"S{person}.erp", erpset(means))
    save_mat("S3.erp", erpset(MEANS[0] * [[[1]], [[0]]], accepted=(4, 0)))
    data = bg.read_files("S*.erp")
    result = onset(data)
    assert_allclose(result.effect, EFFECT[1])
    assert_allclose(result.times, TIMES, atol=1e-12)
    assert "'car' of participant 'S3' holds no trials" in result.about.notes[0]
    right, front, _ = data["face"]["S0"].info["chs"][0]["loc"][:3]
    assert right < 0 < front


def test_an_erpset_as_erplab_saved_it(shared):
    path = shared / "data" / "other_programs" / "flanker.erp"
    data, erp = bg.read_files(path), loadmat(path, simplify_cells=True)["ERP"]
    assert [own["flanker"].nave for own in data.values()] == [75, 61]
    result = bg.estimate_map(data, contrast=("Incongruent", "Congruent"), backend="laplace")
    expected = np.delete(np.diff(erp["bindata"])[..., 0], [32, 33], axis=0)
    assert_allclose(result.effect, 1e-6 * expected)
    assert_allclose(result.times, erp["times"] / 1e3, atol=1e-12)
    assert "'vEOG_o', 'vEOG_u' was left out" in " ".join(result.about.notes)


def timelock(times=TIMES, **fields):
    return {"label": cells(*CHANNELS), "time": times, "dimord": "chan_time", **fields}


@pytest.mark.parametrize("scale", [1, 1e-6])
def test_fieldtrips_averages(save_mat, scale):
    between = TIMES + 0.004  # No sample is at zero.
    for person, means in enumerate(scale * MEANS):
        both = [timelock(between, avg=own, dof=np.full((3, 40), 4)) for own in means]
        save_mat(f"S{person}.mat", dict(zip(PAIR, both, strict=True)))
        save_mat(f"p{person}_face.mat", {"timelock": both[0]})
        save_mat(f"p{person}_car.mat", both[1])
    for data in (bg.read_files("S*"), bg.read_files("p*", names="{subject}_{condition}.mat")):
        result = onset(data)
        assert_allclose(result.effect, EFFECT[1])
        assert_allclose(result.times, between, atol=1e-12)
        assert {evoked.nave for evoked in data["car"].values()} == {4}


def test_fieldtrips_trials(save_mat):
    about = np.column_stack([[11.0, 12.0] * 4, np.linspace(0.3, 0.5, 8)])
    for person, trials in enumerate(TRIALS):
        save_mat(f"S{person}.mat", {"x": timelock(trial=trials, trialinfo=about)})
        raw = timelock(cells(*[TIMES] * 8), trial=cells(*trials), trialinfo=about)
        save_mat(f"p{person}.mat", {"data": raw})
    for files in ("S*.mat", "p*.mat"):
        assert_allclose(onset(bg.read_files(files), ("11", "12")).effect, EFFECT[1])
    assert_allclose(bg.read_files("S0.mat")["S0"].metadata["trialinfo2"], about[:, 1])


def test_fieldtrips_meg_and_what_is_no_one_participants():
    names = cells("MEG0111", "MEG0112", "EOG061")
    meg = timelock(avg=MEANS[0, 0] * [[1e-13], [1e-11], [1e-5]], label=names)
    savemat("meg.mat", {"timelock": meg})
    evoked = bg.read_files("meg.mat")[""]["meg"]
    assert evoked.get_channel_types()[:2] == ["mag", "grad"]
    assert_allclose(evoked.data, meg["avg"])
    for everyone in (cells(meg, meg), timelock(individual=MEANS[:, 0], dimord="subj_chan_time")):
        savemat("all.mat", {"everyone": everyone})
        with pytest.raises(ValueError, match="does not say whose"):
            bg.read_files("all.mat")


def test_decoding_scores_of_one_fold(save_mat):
    scores = np.random.default_rng(0).uniform(0.4, 0.6, (3, 1, 40, 40))
    for person, own in enumerate(scores):
        save_mat(f"sub-{person}_decoding.mat", {"scores": own, "times": TIMES})
    assert_allclose(bg.read_files("sub-*.mat", chance=0.5).data, scores[:, 0])


def test_files_whose_shares_of_a_pool_differ_are_one_condition():
    info = mne.create_info(CHANNELS, 100.0, "eeg")
    for person in range(6):
        codes = np.array([1, 2] * 3 + [1 + person % 2] * 2)
        events, names = np.c_[range(8), 0 * codes, codes], {"face/left": 1, "face/right": 2}
        epochs = mne.EpochsArray(TRIALS[person % 3], info, events, event_id=names, verbose="error")
        epochs.average().save(f"S{person}-ave.fif")
    result = onset(bg.read_files("S*.fif"), "face")
    assert_allclose(result.effect, TRIALS[:, :, 1].mean(axis=(0, 1)), atol=1e-6)
