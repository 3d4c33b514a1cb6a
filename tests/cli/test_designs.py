"""The command gives what Python does, for levels, covariates, combined channels and bands."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_bgamm as bg
from mne_bgamm.cli import main

INFO = mne.create_info(["Cz", "Pz", "Oz"], 100.0, "eeg")
LEVELS = ("low", "mid", "high")


def command(folder, files, flags):
    out = folder / "out"
    arguments = [*map(str, files), *flags.split(), "--method", "holm", "-q", "-o", str(out)]
    assert main(arguments) == 0
    return bg.read_result(out / "result.h5")


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"sub-{number}_task-x_ave.fif" for number in range(6)]
    for path, own in zip(paths, np.random.default_rng(0).normal(size=(6, 3, 3, 30)), strict=True):
        pairs = zip(own, LEVELS, strict=True)
        evokeds = [mne.EvokedArray(data, INFO, -0.1, name, nave=20) for data, name in pairs]
        mne.write_evokeds(path, evokeds, verbose="error")
    return paths


def test_levels_of_the_gfp_with_a_table_of_participants(tmp_path, files):
    ages, sexes = [31, 25, 40, 22, 58, 36], list("fmfmmf")
    lines = [f"{ages[at]}\tsub-{at}\t{sexes[at]}\n" for at in reversed(range(6))]
    (tmp_path / "participants.tsv").write_text("age\tparticipant_id\tsex\n" + "".join(lines))
    flags = "--contrast low mid high --combine gfp --covariates age sex --participants"
    result = command(tmp_path, files, f"{flags} {tmp_path / 'participants.tsv'}")
    expected = bg.estimate_onset(
        [mne.read_evokeds(path, verbose="error") for path in files],
        contrast=LEVELS,
        combine="gfp",
        covariates={"age": ages, "sex": sexes},
        method="holm",
    )
    assert_allclose(result.curves["statistic"], expected.curves["statistic"])
    assert result.describe() == expected.describe()
    for words in ("among 'low', 'mid' and 'high'", "global field power", "adjusted for 'age' and"):
        assert words in result.describe()


def test_time_frequency_files(tmp_path):
    pytest.importorskip("h5io")
    power = np.random.default_rng(0).normal(size=(5, 3, 4, 30))
    paths = [tmp_path / f"s{number}-tfr.h5" for number in range(5)]
    for path, own in zip(paths, power, strict=True):
        times, freqs = np.arange(30) / 100, np.array([6.0, 8, 10, 14])
        mne.time_frequency.AverageTFRArray(INFO, own, times, freqs, comment="a").save(path)
    band = command(tmp_path, paths, "--picks Oz --fmin 8 --fmax 10")
    assert_allclose(band.effect, power[:, 2, 1:3].mean(axis=(0, 1)))
    assert_allclose(command(tmp_path, paths, "--map --overwrite").to_tfr().data, power.mean(axis=0))


@pytest.mark.parametrize("table", [False, True])
def test_a_pattern(tmp_path, table):
    group = bg.simulate_epochs(8, 10, effect_size=3, sfreq=50, channels=INFO.ch_names, rng=0)
    paths = [tmp_path / f"sub-{number}-epo.fif" for number in range(8)]
    for path, epochs in zip(paths, group, strict=True):
        epochs.save(path, fmt="double", verbose="error")
    if table:
        paths = [tmp_path / "long.csv"]
        frames = [each.to_data_frame().assign(subject=i) for i, each in enumerate(group)]
        long = pd.concat(frames).melt(["subject", "condition", "epoch", "time"], var_name="channel")
        long.to_csv(paths[0], index=False)
    flags = "--contrast effect control --combine pattern --option backend=laplace -q -o"
    assert main([*map(str, paths), *flags.split(), str(tmp_path / "out")]) == 0
    result = bg.read_result(tmp_path / "out" / "result.h5")
    options = {"combine": "pattern", "backend": "laplace", "rng": 0}
    expected = bg.estimate_onset(group, contrast=("effect", "control"), **options)
    assert result.onset_interval == pytest.approx(expected.onset_interval)
    assert sorted(result.topographies()[0].ch_names) == sorted(INFO.ch_names)
    figures = (tmp_path / "out" / "report.html").read_text("utf-8").count("d-block my-3")
    assert figures == 3 - table  # A table has no positions to draw a head from.


def test_levels_by_the_default_method(tmp_path, files):
    flags = "--contrast low mid high --picks Cz --option backend=laplace -q -o"
    assert main([*map(str, files), *flags.split(), str(tmp_path / "out")]) == 0
    result = bg.read_result(tmp_path / "out" / "result.h5")
    assert (result.method, result.about.levels) == ("bgamm", LEVELS)


def test_the_pipelines_power_files(tmp_path, capsys):
    pytest.importorskip("h5io")
    power = np.random.default_rng(0).normal(size=(4, 2, 3, 2, 30))
    for person, kind in np.ndindex(4, 2):
        name, axes = ("face", "car")[kind], (np.arange(30) / 100, np.array([8.0, 10]))
        tfr = mne.time_frequency.AverageTFRArray(INFO, power[person, kind], *axes)
        tfr.comment = f"{name}/left,{name}/right"
        for measure in ("power", "itc"):
            tfr.save(tmp_path / f"sub-{person}_task-x_{measure}+{name}+tfr.h5", verbose="error")
    result = command(tmp_path, [tmp_path / "*_power+*"], "--contrast face car --picks Oz --fmin 8")
    assert_allclose(result.effect, (power[:, 0] - power[:, 1])[:, 2].mean(axis=(0, 1)))
    assert main([str(tmp_path / "sub-*"), "-o", str(tmp_path / "both")]) == 1
    assert "both power and ITC" in capsys.readouterr().err
