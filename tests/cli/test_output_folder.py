import os
import signal
from pathlib import Path

import numpy as np
import pytest

import mne_bgamm as bg
from mne_bgamm.cli import command
from mne_bgamm.cli.command import LATENCY_OUTPUTS, OUTPUTS

ONSET = ["table.csv", "--method", "holm", "-q", "-o", "out", "--overwrite"]
LATENCY = [*ONSET, "--latency", "--method", "jackknife"]


@pytest.fixture(autouse=True)
def numbered_runs(tmp_path, monkeypatch):
    """Have each run write its number to its files."""
    monkeypatch.chdir(tmp_path)
    curves = np.hanning(30) + np.random.default_rng(0).normal(0, 0.05, (6, 30))
    bg.from_array(curves, np.arange(30) / 100).to_data_frame().to_csv("table.csv", index=False)
    numbers = iter(range(100))

    def write(result, folder):
        text = f"subject,latency\n{next(numbers)}"
        for name in OUTPUTS if hasattr(result, "clusters") else LATENCY_OUTPUTS:
            (folder / name).write_text(text)

    monkeypatch.setattr(command, "_write", write)


def held():
    return {path.name: path.is_file() and path.read_text() for path in Path("out").iterdir()}


def test_nothing_of_an_earlier_run_stays_and_the_users_files_do():
    for flags, outputs in ((ONSET, OUTPUTS), (LATENCY, LATENCY_OUTPUTS), (ONSET, OUTPUTS)):
        assert command.main(flags) == 0
        assert set(held()) == set(outputs)
    Path("out/participants.csv").write_text("subject,age\n")
    Path("out/.partial-a1b2c3d4").mkdir()  # as a killed run leaves
    assert command.main(ONSET) == 0
    assert set(held()) == {*OUTPUTS, "participants.csv"}


@pytest.mark.parametrize("failing", range(len(OUTPUTS) + len(LATENCY_OUTPUTS)))
def test_no_moment_mixes_two_runs_and_an_interruption_restores_the_first(monkeypatch, failing):
    command.main(ONSET)
    before, replace, calls = held(), os.replace, iter(range(100))

    def interrupted(source, target):
        replace(source, target)
        assert len(set(held().values()) - {False}) <= 1  # what a kill would leave
        if next(calls) == failing:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    assert command.main(LATENCY) == 130
    assert held() == before


def test_termination_and_lack_of_memory_leave_nothing(monkeypatch, capsys):
    monkeypatch.setattr(command, "_write", lambda *_: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(SystemExit, match="143"):
        command.main(ONSET)
    monkeypatch.setattr(command, "_write", lambda *_: np.empty(2**56))
    assert command.main(ONSET) == 1
    assert "not enough memory" in capsys.readouterr().err
    assert not held()
