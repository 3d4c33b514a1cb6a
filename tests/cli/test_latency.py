import pandas as pd
import pytest

import mne_bgamm as bg
from mne_bgamm.cli.command import LATENCY_OUTPUTS, MODEL_OUTPUTS, main

COMMAND = ["sub-*-epo.fif", "--contrast", "effect", "control", "-q", "-o", "out"]


@pytest.fixture
def group(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    group = bg.simulate_epochs(8, 10, effect_size=4, sfreq=100, rng=0)
    for number, epochs in enumerate(group):
        epochs.save(f"sub-{number}-epo.fif", verbose="error")
    return group


def test_a_latency_is_written(group, tmp_path, capsys):
    flags = ["--latency", "fall", "--fraction", "0.3", "--window", "0.1", "0.4", "--sign", "1"]
    assert main([*COMMAND, *flags, "--method", "jackknife"]) == 0
    options = dict(measure="fall", fraction=0.3, window=(0.1, 0.4), method="jackknife")
    expected = bg.estimate_latency(group, contrast=("effect", "control"), **options)
    assert pd.read_csv("out/latency.csv")["upper"][0] == pytest.approx(expected.interval[1])
    assert len(pd.read_csv("out/participants.csv")) == 8
    assert {path.name for path in (tmp_path / "out").iterdir()} == set(LATENCY_OUTPUTS)
    assert "fall to 30 % of the peak" in capsys.readouterr().out

    again = [*COMMAND, "--latency", "--option", "backend=laplace"]
    assert main(again) == 1
    assert main([*again, "--overwrite"]) == 0
    assert bg.read_result("out/result.h5").measure == "rise"


def test_a_formula_models_the_latency(group, tmp_path):
    groups = ["old", "young"] * 4
    flags = ["--latency", "--formula", "group", "--groups", *groups, "--window", "0.1", "0.4"]
    assert main([*COMMAND, *flags, "--option", "backend=laplace"]) == 0
    options = dict(contrast=("effect", "control"), window=(0.1, 0.4), backend="laplace", rng=0)
    expected = bg.model_latency(group, "group", groups=groups, **options).contrast("group")
    assert pd.read_csv("out/terms.csv")["upper"][1] == pytest.approx(expected.interval[1], abs=1e-5)
    assert len(pd.read_csv("out/pairs.csv")) == 1 and len(pd.read_csv("out/participants.csv")) == 8
    assert {path.name for path in (tmp_path / "out").iterdir()} == set(MODEL_OUTPUTS)


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--window", "0.1", "0.2"], "--window needs --latency"),
        (["--method", "jackknife"], "--method jackknife needs --latency"),
        (["--latency", "shift"], "say which with --formula"),
        (["--latency", "--map"], "neither --map nor --tail"),
        (["--latency", "--method", "holm"], "method must be one of 'bgamm', 'jackknife'"),
        (["--latency", "--window", "100", "200"], "must be in seconds"),
    ],
)
def test_flags_that_do_not_go_together(group, capsys, flags, message):
    assert main([*COMMAND, *flags]) == 1
    assert message in capsys.readouterr().err
