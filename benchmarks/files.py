"""What reading files costs: a table's memory and time, and the memory of a group's datasets."""

import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.io import savemat
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg

mne.set_log_level("error")
rng = np.random.default_rng(0)


def labels(**sizes):
    return pd.MultiIndex.from_product(map(range, sizes.values()), names=list(sizes))


def tables():
    """Yield tables of about 40 MB, with three decimals."""
    times = np.arange(-100, 400) / 500
    trials = labels(subject=sized(20, 2), condition=2, trial=sized(100, 3))
    values = rng.normal(size=(len(trials), len(times))).round(3)
    yield "long", pd.DataFrame(values, trials, pd.Index(times, name="time")).stack().rename("value")
    trials = labels(subject=sized(20, 2), condition=2, trial=sized(300, 3))
    yield "wide", pd.DataFrame(rng.normal(size=(len(trials), len(times))).round(3), trials, times)
    samples = labels(subject=sized(20, 2), condition=2, trial=sized(5, 2), time=500).set_levels(
        times, level="time"
    )
    names = [f"E{number}" for number in range(64)]
    yield "by channel", pd.DataFrame(rng.normal(size=(len(samples), 64)).round(3), samples, names)


def measure_table(name, path):
    size = path.stat().st_size / 1e6
    peak = peak_megabytes(lambda: bg.read_files(path))
    report(f"Memory / size of a table, {name}", peak / size, at_most=8, detail=f"{size:.0f} MB")
    ours, theirs = seconds(lambda: bg.read_files(path), 1), seconds(lambda: pd.read_csv(path), 1)
    report(f"Time / pandas.read_csv, {name}", ours / theirs, detail=f"{ours:.1f} s")


def measure_datasets(folder, n_subjects):
    trials = rng.normal(size=(32, 500, 200))
    fields = {"nbchan": 32, "pnts": 500, "trials": 200, "srate": 500.0, "xmin": 0.0, "xmax": 0.998}
    for number in range(n_subjects):
        dataset = fields | {"data": trials.astype("float32"), "chanlocs": np.empty(0)}
        savemat(folder / f"S{number}.set", dataset, appendmat=False)
    peak = peak_megabytes(lambda: bg.from_epochs(bg.read_files(folder / "*.set"), picks=0))
    name = f"Memory / one participant's trials, {n_subjects} EEGLAB files"
    report(name, peak / (trials.nbytes / 1e6), at_most=4)


with tempfile.TemporaryDirectory() as scratch:
    for layout, table in tables():
        table.to_csv(Path(scratch, "table.csv"))
        measure_table(layout, Path(scratch, "table.csv"))
    for n_subjects in sized((3, 30), (2,)):
        measure_datasets(Path(scratch), n_subjects)
finish()
