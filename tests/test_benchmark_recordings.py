import argparse
import os
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[1] / "benchmarks" / "recordings.py"


@pytest.fixture
def recordings(monkeypatch):
    monkeypatch.setenv("MNE_BGAMM_RECORDINGS", "")
    return SimpleNamespace(**runpy.run_path(str(SCRIPT)))


def test_a_missing_file_is_named_with_its_source(recordings):
    with pytest.raises(SystemExit, match=r"(?s)meg_decoding.csv.*--recordings.*brms_meeg"):
        recordings.meg_decoding()


def test_the_option_reaches_workers_and_runs_what_is_there(
    recordings, tmp_path, monkeypatch, capsys
):
    (tmp_path / "meg_decoding.csv").write_text("participant,time,auc\na,0,0.4\na,0,0.8\n")
    monkeypatch.setenv("MNE_BGAMM_RECORDINGS", "elsewhere")
    monkeypatch.setattr("sys.argv", ["benchmark", "--recordings", str(tmp_path)])
    recordings.parse_args(argparse.ArgumentParser())
    assert Path(os.environ["MNE_BGAMM_RECORDINGS"]) == tmp_path.resolve()
    assert recordings.effect_names() == ["meg_decoding"]
    np.testing.assert_allclose(recordings.effect("meg_decoding")["curves"], [[0.6]])
    assert "Leaving out reward: effects/reward.npz is not in" in capsys.readouterr().err


def test_a_mistyped_folder_is_refused(recordings, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["benchmark", "--recordings", str(tmp_path / "typo")])
    with pytest.raises(SystemExit):
        recordings.parse_args(argparse.ArgumentParser())
    assert "does not exist" in capsys.readouterr().err


def test_derived_effects_equal_the_saved_ones(recordings, shared, monkeypatch):
    monkeypatch.setenv("MNE_BGAMM_RECORDINGS", str(shared / "data"))
    for name in recordings.EFFECTS:
        for key, saved in np.load(shared / "data" / "effects" / f"{name}.npz").items():
            np.testing.assert_allclose(recordings.effect(name)[key], saved, rtol=1e-6, atol=1e-12)
