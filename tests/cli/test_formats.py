"""Each participant's files, written here as the programs that make them lay them out."""

import gzip
import pickle
import re
from pathlib import Path

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import mne_bgamm as bg
from mne_bgamm.cli import command
from mne_bgamm.io.file_names import identify

TIMES = np.arange(-10, 30) / 100
CHANNELS = ["Fz", "PO8", "Oz"]
PAIR = ["--contrast", "face", "car"]
# Participant, condition, trial, channel, time; in microvolts.
TRIALS = np.random.default_rng(0).normal(0, 1, (6, 2, 4, 3, 40)).round(4)
TRIALS[:, 0, :, 1, 20:30] += 8
MEANS = TRIALS.mean(axis=2).round(4)
EFFECT = (MEANS[:, 0] - MEANS[:, 1]).mean(axis=0)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, and return its result or else its message."""
    monkeypatch.chdir(tmp_path)
    results = []

    def write(result, folder):  # Figures and reports take long, and are tested elsewhere.
        results.append(result)
        for name in command.OUTPUTS:
            (folder / name).touch()

    monkeypatch.setattr(command, "_write", write)

    def run(*arguments):
        status = command.main([*arguments, "--method", "holm", "--overwrite"])
        run.said = capsys.readouterr().err
        return run.said if status else results[-1]

    return run


def each_bin():
    for person, own in enumerate(MEANS):
        yield from ((f"S{person:02}", *pair) for pair in zip(("face", "car"), own, strict=True))


def export_erplab(transpose=False, unit=1e-3):
    for person, condition, values in each_bin():
        names, rows = ["time", *CHANNELS], np.vstack([TIMES / unit, values])
        if transpose:
            lines = [
                "".join([f"{name}\t", *(f"{x:.4f}\t" for x in row)])
                for name, row in zip(names, rows, strict=True)
            ]
        else:
            lines = ["\t".join([*names, ""]), *("\t".join(f"{x:.4f}" for x in r) for r in rows.T)]
        Path(f"{person}_N170_{condition}.txt").write_text("\n".join(lines) + "\n")


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("unit", [1e-3, 1])
def test_erplabs_text_export(run, transpose, unit):
    export_erplab(transpose, unit)
    result = run("*.txt", *PAIR, "--picks", "PO8")
    assert "'S00_N170', 'S01_N170'" in run.said
    assert_allclose(result.effect, 1e-6 * EFFECT[1])
    assert_allclose(result.times, TIMES, atol=1e-12)
    assert (result.about.n_units, result.about.design, result.about.unit) == (6, "one_sample", "V")
    assert_allclose(run("*.txt", *PAIR, "--map").row("Oz").effect, 1e-6 * EFFECT[2])
    assert run("*.txt", "--picks", "PO8").about.n_units == 6
    assert "--picks Fz" in run("*.txt", *PAIR)


def test_a_table_per_participant(run):
    for person, own in enumerate(MEANS):
        index = pd.MultiIndex.from_product([["face", "car"], TIMES], names=["condition", "time"])
        table = pd.DataFrame(own.transpose(0, 2, 1).reshape(-1, 3), index, CHANNELS)
        table.iloc[:, :: 1 - 2 * (person % 2)].to_csv(f"p{person}.csv")
    assert_allclose(run("p*.csv", *PAIR, "--picks", "PO8", "Oz").effect, EFFECT[1:].mean(axis=0))
    between = run("p*.csv", "--value", "Fz", "--groups", *"aaabbb", "--contrast", "a", "b")
    assert_allclose(between.effect, (MEANS[:3] - MEANS[3:])[:, :, 0].mean(axis=(0, 1)))
    Path("p3.csv").write_text(Path("p3.csv").read_text().replace(str(MEANS[3, 0, 1, 0]), "oops"))
    assert "'oops' in row 2 of p3.csv" in run("p*.csv", *PAIR, "--picks", "PO8")
    Path("p3.csv").write_text(Path("p2.csv").read_text().replace("condition", "kind"))
    assert "p3.csv has the columns" in run("p*.csv", *PAIR, "--picks", "PO8")


def test_a_table_per_condition_is_paired_or_refused(run):
    for person, condition, values in each_bin():
        table = pd.DataFrame({"condition": condition, "time": TIMES, "value": values[1]})
        table.to_csv(f"{condition}-{person}.csv", index=False)
        table.drop(columns="condition").to_csv(f"{person}_{condition}.tsv", index=False)
    assert "--names" in run("*.csv", *PAIR)
    for files in (["*.csv", "--names", "{condition}-{subject}.csv"], ["*.tsv"]):
        result = run(*files, *PAIR)
        assert_allclose(result.effect, EFFECT[1])
        assert (result.about.design, result.about.n_units) == ("one_sample", 6)
    Path("x.mat").touch()
    assert "Give files of one kind" in run("*.tsv", "x.mat")


@pytest.mark.parametrize(
    "form, labels, subject",
    [
        ("sub_{n}_{c}_left", ["face_left", "car_left"], "sub_1"),
        ("{g}_0{n}_{c}", ["face", "car"], "old_01"),
        ("S{n}/erp_{c}", ["face", "car"], "S1/erp"),
        ("S{n}_{c}_{g}", ["old", "young"], "S1"),  # Each person's faces and cars are no two people.
    ],
)
def test_where_a_name_is_cut(form, labels, subject):
    names = [
        form.format(n=n, c=c, g=g)
        for n in (1, 2)
        for c in ("face", "car")
        for g in ("old", "young")
    ]
    paths = [Path(f"{name}.txt") for name in dict.fromkeys(names)]
    assert identify(paths, labels=labels, by_bin=True)[0].subject == subject


def test_a_task_named_like_a_condition_relabels_nothing():
    files = identify([Path("s1_face-epo.fif"), Path("s2_face-epo.fif")], labels=["face"])
    assert [(file.subject, file.condition) for file in files] == [("s1_face", ""), ("s2_face", "")]


def test_sessions_are_not_silently_participants():
    names = ["sub-01_ses-1_ave.fif", "sub-01_ses-2_ave.fif", "sub-02_ses-1_ave.fif"]
    with pytest.warns(RuntimeWarning, match="'sub-01'.*overstates"):
        identify([Path(name) for name in names])


def save_set(name, trials, kinds, *, nested=False, beside=False, marks=(), following=None):
    """Save trials as EEGLAB does; each epoch may hold a later event too."""
    data = trials.transpose(1, 2, 0).astype("float32")
    epoch = np.empty(len(kinds), [("eventtype", "O"), ("eventlatency", "O")])
    for at, kind in enumerate(kinds):
        several = np.array([kind, following], object), np.array([0.0, 250.0], object)
        epoch[at] = several if following else (kind, 0.0)
    if beside:
        data.ravel("F").tofile(f"{name}.fdt")
    dataset = {"nbchan": 3.0, "trials": float(len(kinds)), "pnts": 40.0, "srate": 100.0}
    dataset |= {"xmin": TIMES[0], "xmax": TIMES[-1], "data": f"{name}.fdt" if beside else data}
    dataset |= {"chanlocs": np.array([(each,) for each in CHANNELS], [("labels", "O")])}
    dataset |= {"epoch": epoch, "reject": {"rejmanual": np.array(marks, float)}}
    savemat(f"{name}.set", {"EEG": dataset} if nested else dataset, appendmat=False)


@pytest.mark.parametrize(
    "kinds, contrast, options",
    [
        (["face", "car"], ["face", "car"], {}),
        (["face", "car"], ["face", "car"], {"nested": True, "beside": True, "following": "car"}),
        ([11.0, 12.0], ["11", "12"], {"following": 99.0}),
        (["B1,3(11)", "B2,3(12)"], ["B1", "B2"], {}),
    ],
)
def test_eeglabs_epochs_are_named_by_the_event_at_zero(run, kinds, contrast, options):
    for person, own in enumerate(TRIALS):
        save_set(f"S{person}", own.reshape(8, 3, 40), np.repeat(kinds, 4).tolist(), **options)
    result = run("*.set", "--contrast", *contrast, "--picks", "PO8")
    assert_allclose(result.effect, 1e-6 * EFFECT[1], atol=1e-10)
    assert_allclose(result.times, TIMES, atol=1e-12)


def test_an_eeglab_dataset_per_condition_with_marked_epochs(run):
    for person, own in enumerate(TRIALS):
        for condition, trials in zip(("face", "car"), own, strict=True):
            spoilt = np.concatenate([trials, 500 + trials[:1] * (condition == "car")])
            save_set(f"S{person}_{condition}", spoilt, ["stim"] * 5, marks=[0, 0, 0, 0, 1])
    result = run("*.set", *PAIR, "--picks", "PO8")
    assert "marked for rejection" in run.said
    assert_allclose(result.effect, 1e-6 * EFFECT[1], atol=1e-10)
    assert result.about.n_units == 6
    save_set("whole", TRIALS[0, 0, :1], ["stim"])
    assert "continuous" in run("whole.set")


def save_decoding(scores, contrast="face+car"):
    for person, folds in zip([*range(len(scores)), "average"], [*scores, scores[0]], strict=True):
        name = f"sub-{person}_task-n170_proc-{contrast}+TimeByTime+rocauc_decoding"
        savemat(f"{name}.mat", {"scores": folds, "times": TIMES, "decim": 1})
        mean, (first, second) = folds.mean(axis=0), contrast.split("+")
        table = {"cond_1": first, "cond_2": second, "time": TIMES}
        table |= {"mean_crossval_score": np.diag(mean) if mean.ndim == 2 else mean}
        pd.DataFrame(table).assign(metric="roc_auc").to_csv(f"{name}.tsv", sep="\t", index=False)


@pytest.mark.parametrize("suffix", ["mat", "tsv"])
def test_the_pipelines_decoding_scores(run, suffix):
    scores = np.random.default_rng(0).uniform(0.4, 0.6, (6, 5, 40))
    save_decoding(scores)
    result = run(f"sub-*.{suffix}")
    assert "sub-average" in run.said
    assert_allclose(result.effect, scores.mean(axis=(0, 1)))
    assert (result.about.n_units, result.about.null_level, result.about.tail) == (6, 0.5, 1)
    assert "generalisation" in run(f"sub-*.{suffix}", "--map")
    save_decoding(scores[:, :2], "old+new")
    assert "'face+car', 'old+new'" in run(f"sub-*.{suffix}")
    second = run(f"sub-*.{suffix}", "--contrast", "old+new")
    assert_allclose(second.effect, scores[:, :2].mean(axis=(0, 1)))


def test_edited_decoding_tables_keep_their_chance(run):
    scores = np.random.default_rng(0).uniform(0.4, 0.6, (6, 1, 40))
    save_decoding(scores)
    tables = {path: pd.read_csv(path, sep="\t") for path in sorted(Path().glob("sub-?_*.tsv"))}
    for path, table in tables.items():
        text = table.iloc[:, ::-1].rename(columns=str.upper).to_csv(sep=";", decimal=",")
        path.write_text(f"My decoding\n\n{text}")
    joined = [table.assign(subject=person) for person, table in enumerate(tables.values())]
    pd.concat(joined).to_csv("all.csv", index=False)
    for files in ("sub-?_*.tsv", "all.csv"):
        result = run(files)
        assert_allclose(result.effect, scores.mean(axis=(0, 1)))
        assert (result.about.null_level, result.about.n_units) == (0.5, 6)


def test_the_pipelines_generalisation_matrices(run):
    scores = np.random.default_rng(0).uniform(0.4, 0.6, (6, 2, 40, 40))
    save_decoding(scores)
    assert_allclose(run("sub-*.mat", "--map").effect, scores.mean(axis=(0, 1)))
    diagonal = run("sub-*.mat")
    assert_allclose(diagonal.effect, run("sub-*.tsv").effect)
    assert "diagonal" in diagonal.about.notes[-1]


def save_raw(path):
    mne.io.RawArray(np.ones((1, 9)), mne.create_info(1, 100.0, "eeg")).save(path)


OTHERS = {
    "a.edf": (b"0       \xe9" + bytes(99), "EDF"),
    "a.vhdr": (b"Brain Vision Data Exchange Header File\n\xb5V", "BrainVision"),
    "a.fdt": (np.linspace(1, 2, 50, dtype="f4").tobytes(), ".set file beside it"),
    "a.erp": (b"MATLAB 5.0 MAT-file\xff", "ERPLAB ERPset"),
    "a.xlsx": (b"PK\x03\x04\xff", "a workbook"),
    "a.csv.gz": (gzip.compress(b"time,value"), "compressed"),
    "pickle.csv": (pickle.dumps([0.5]), "pickle"),
    "a.dat": (np.random.default_rng(0).bytes(4000), "binary file"),
    "a.npy": (lambda path: np.save(path, TIMES), "NumPy"),
    "a.h5": (lambda path: h5py.File(path, "w").close(), "HDF5"),
    "a.mat": (lambda path: savemat(path, {"timelock": TIMES}), "MATLAB file with.*'timelock'"),
    "a.ds": (Path.mkdir, "CTF"),
    "a_raw.fif": (save_raw, "continuous recording"),
    "a.set": (b"time,value\n", "not an EEGLAB dataset"),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_formats_are_named(run, name):
    content, words = OTHERS[name]
    content(Path(name)) if callable(content) else Path(name).write_bytes(content)
    message = run(name)
    assert re.search(words, message)
    assert "encoding" not in message


def test_overwritten_outputs_keep_their_modes(run):
    export_erplab()
    run("*.txt", "--picks", "PO8")
    windows = Path("mne-bgamm-results/windows.csv")
    windows.chmod(0o600)
    before = windows.stat().st_mode
    assert isinstance(run("*.txt", "--picks", "PO8"), bg.OnsetResult)
    assert windows.stat().st_mode == before
