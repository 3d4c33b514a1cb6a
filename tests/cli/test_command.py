import csv

import mne
import numpy as np
import pandas as pd
import pytest

import mne_bgamm as bg
from mne_bgamm.cli.command import OUTPUTS, main, write_csv

HOLM = ["--method", "holm", "--quiet"]
CONTRAST = ["--contrast", "effect", "control"]


@pytest.fixture(scope="module")
def group():
    return bg.simulate_epochs(
        6, 10, effect_size=4, sfreq=100, channels=["PO8", "Oz", "Fz", "C3"], rng=0
    )


@pytest.fixture
def files(group, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, epochs in enumerate(group):
        epochs.save(f"sub-{number}-epo.fif", verbose="error")
    return tmp_path


def test_epochs_in_results_out_and_never_overwritten(group, files, capsys):
    command = ["sub-*-epo.fif", *CONTRAST, "--picks", "PO8", "-o", "out", *HOLM]
    assert main(command) == 0
    expected = bg.estimate_onset(group, contrast=("effect", "control"), picks="PO8", method="holm")
    assert pd.read_csv("out/windows.csv")["onset"][0] == pytest.approx(expected.onset)
    assert bg.read_onset("out/result.h5").offset == pytest.approx(expected.offset)
    assert sorted(path.name for path in (files / "out").iterdir()) == sorted(OUTPUTS)
    assert "effect - control" in (files / "out/report.html").read_text("utf-8")
    (files / "out/windows.csv").write_text("mine")
    assert main(command) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert main([*command, "--overwrite", "--option", "alpha=2"]) == 1
    assert (files / "out/windows.csv").read_text() == "mine"


def test_a_map_of_evokeds(group, files):
    for number, epochs in enumerate(group):
        mne.write_evokeds(f"sub-{number}-ave.fif", epochs.average(by_event_type=True))
    weights = ["--contrast", "effect=1", "control=-1"]
    assert main(["sub-*-ave.fif", *weights, "--map", "-o", "out", *HOLM]) == 0
    found = set(pd.read_csv("out/windows.csv")["channel"])
    assert "PO8" in found and "Fz" not in found


def test_a_table_with_labels_like_formulas(group, files):
    frame = bg.from_epochs(group, picks="PO8").to_data_frame().replace("effect", "=1+1")
    frame.to_csv("table.csv", sep=";", decimal=",", index=False)
    (files / "out").mkdir()
    (files / "out/windows.csv").write_text("old")
    command = ["table.csv", "--contrast", "=1+1", "control", "-o", "out", "--overwrite"]
    assert main([*command, *HOLM]) == 0
    windows = pd.read_csv("out/windows.csv")
    assert windows["contrast"][0] == "'=1+1 - control"
    assert 0.16 <= windows["onset"][0] <= 0.25


def test_written_labels_stay_text_and_numbers_stay_numbers(tmp_path):
    labels = ["=A1", "+x", "-x", "@x", " =A1", "a;=A1", "face - car", "é"]
    write_csv(pd.DataFrame({"=label": labels, "value": -np.ones(8)}), tmp_path / "t.csv")
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        first, second = zip(*csv.reader(file), strict=True)
    assert first == ("'=label", "'=A1", "'+x", "'-x", "'@x", "' =A1", "a;'=A1", "face - car", "é")
    assert set(second[1:]) == {"-1.0"}


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["absent.csv"], "absent.csv is not a file"),
        (["sub-*.fif", *CONTRAST], "--picks PO8"),
        (["sub-*.fif", "--picks", "Oz", "--contrast", "a", "b"], "No condition matches 'a'"),
        (["sub-*.fif", *CONTRAST], "use --map"),
        (["sub-*.fif", "--picks", "Oz", "--tmin", "5"], "--tmin 5 and"),
        (["sub-*.fif", "--picks", "Oz", "--contrast", "time=early"], "matches 'time=early'"),
        (["sub-*.fif", "--picks", "Oz", "--option", "k=3"], "has no option 'k'"),
        (["sub-*.fif", "--chance", "0.5"], "--chance is for tables"),
        (["sub-*.fif", "--groups", "a", "b"], "6 files, but 2 groups"),
        (["sub-0-epo.fif", "sub-0-epo.fif"], "more than once"),
        (["broken.fif"], "neither Evokeds nor Epochs"),
    ],
)
def test_mistakes_get_one_line(files, capsys, arguments, message):
    (files / "broken.fif").write_bytes((files / "sub-0-epo.fif").read_bytes()[:300])
    assert main([*arguments, *HOLM]) == 1
    assert message in capsys.readouterr().err
    assert not list(files.glob("mne-bgamm-results/*"))


def test_a_file_per_condition_is_not_taken_for_groups(group, files, capsys):
    for number, epochs in enumerate(group[:3]):
        for evoked in epochs.average(by_event_type=True):
            evoked.save(f"{number}-{evoked.comment}-ave.fif")
    assert main(["*-ave.fif", *CONTRAST, "--picks", "PO8", *HOLM]) == 1
    assert "in one file" in capsys.readouterr().err


def test_a_filter_is_named_by_its_arguments(files):
    command = ["sub-*-epo.fif", *CONTRAST, "--picks", "PO8", "-o", "out", *HOLM]
    assert main([*command, "--filtered", "h_freq=20", "method=iir"]) == 0
    assert "'method': 'iir'" in bg.read_onset("out/result.h5").about.settings["filtered"]
    assert main([*command, "--overwrite", "--filtered", "20"]) == 1
