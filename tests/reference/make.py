"""Small seeded inputs, and the command that runs other programs on them.

    python tests/reference/make.py brms_gaussian brms_beta brms_map lme4 bayes_factor
    python tests/reference/make.py limo --limo FOLDER

Only the programs' numbers are kept, in the CSV files here. The tests make the inputs again.

bayes_factor.csv is from BayesFactor 0.9.12.
brms_*.csv are from brms 2.18, and lme4.csv from lme4 1.1.31. limo_*.csv are from Octave 7.3 with
its statistics package, running
limo_pcout.m (commit 0a683e0) and limo_WLS.m (2a9b89e) of
https://github.com/LIMO-EEG-Toolbox/limo_tools, which FOLDER must hold.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import mne_bgamm as bg
from mne_bgamm.studies.simulation import effect_shape, pink_noise, simulate_trials

HERE = Path(__file__).resolve().parent


def trials():
    """Eight participants' trials in two conditions."""
    design = {"n_subjects": 8, "n_trials": 20, "effect_size": 1.5, "sfreq": 50, "noise": "pink"}
    values, times = simulate_trials(**design, window=(0.12, 0.44), peaks=0.22, rng=0)
    return bg.from_array(values, times, conditions=["control", "effect"])


def scores(as_map=False):
    """A few participants' decoding scores, as (participant, [training time,] time), and times."""
    n_subjects, times = (3, np.arange(7) / 10) if as_map else (8, np.arange(26) / 50)
    shape = effect_shape(times, 0.1, 0.4)
    # A map that is not symmetric, so that swapped axes show.
    mean = expit(np.outer(effect_shape(times, 0.2, 0.5), shape) if as_map else shape)
    size = n_subjects, *mean.shape
    return np.random.default_rng(0).beta(40 * mean, 40 * (1 - mean), size), times


def bad_trials():
    """Sixty trials, of which nine have a burst, and a design of two conditions and a covariate."""
    rng, times = np.random.default_rng(0), np.arange(16) / 50
    design = np.column_stack([np.eye(2).repeat([25, 35], axis=0), rng.standard_normal(60)])
    values = pink_noise(60, times, rng) + np.outer(design[:, 0], effect_shape(times, 0.1, 0.2))
    values[::7, 4:10] += 4 * rng.standard_normal((9, 6))
    return values, design


def items(design):
    """Trials of 24 participants and 80 items at six times, of which a tenth were rejected."""
    rng, n, n_items = np.random.default_rng(len(design)), 24, 80
    subject, word = np.nonzero(rng.random((n, n_items)) > 0.1)
    x = (word + subject * (design == "counterbalanced")) % 2 - 0.5
    if design == "crossed":
        subject, word, x = np.tile(subject, 2), np.tile(word, 2), np.append(x, -x)
    freq = rng.normal(size=n_items)[word]
    columns = np.column_stack([np.ones(len(x)), x, freq])
    of_items = rng.normal(size=(n_items, 3, 6)) * np.linspace(0.1, 0.6, 6)
    of_items[:, 1 + (design != "nested") :] = 0
    betas = [[0], [1], [0.5]] + 0.25 * rng.normal(size=(n, 3, 6))[subject] + of_items[word]
    values = np.einsum("nb,nbt->nt", columns, betas) + rng.normal(size=(len(x), 6))
    table = {"subject": subject.astype(str), "condition": "", "word": word, "x": x, "freq": freq}
    return bg.TimeCourses(values, np.arange(6) / 100, pd.DataFrame(table), "trials")


def run_lme4(scratch):
    tables = {
        name: items(name).to_data_frame() for name in ("nested", "crossed", "counterbalanced")
    }
    pd.concat(tables, names=["design"]).to_csv(scratch / "input.csv")
    subprocess.run(
        ["Rscript", HERE / "lme4.R", scratch / "input.csv", HERE / "lme4.csv"], check=True
    )


def two_groups():
    """Thirty participants' values at 12 samples with growing effects, their groups, and ages."""
    rng, patient = np.random.default_rng(0), np.arange(30) < 12
    values = rng.standard_normal((30, 12)) + np.outer(0.5 + patient, np.linspace(-0.8, 1.2, 12))
    return values, patient, rng.normal(40, 12, 30) + 8 * patient


def run_bayes_factor(scratch):
    values, patient, age = two_groups()
    np.savetxt(scratch / "input.txt", np.column_stack([patient, age, values]))
    command = ["Rscript", HERE / "bayes_factor.R", scratch / "input.txt", HERE / "bayes_factor.csv"]
    subprocess.run(command, check=True)


def table_for(model):
    if model == "brms_gaussian":
        cells = trials().to_data_frame().groupby(["subject", "condition", "time"])["value"]
        return cells.agg(value="mean", sd="std").reset_index()
    values, times = scores(as_map=model == "brms_map")
    names = ["subject", *["train", "time"][3 - values.ndim :]]
    index = pd.MultiIndex.from_product([range(len(values))] + [times] * len(names[1:]), names=names)
    return pd.DataFrame({"value": values.ravel()}, index).reset_index()


def run_brms(model, scratch):
    table_for(model).to_csv(scratch / "input.csv", index=False)
    command = ["Rscript", HERE / "brms.R", model, scratch / "input.csv", HERE / f"{model}.csv"]
    subprocess.run(command, check=True)


def run_limo(folder, scratch):
    for name, values in zip(("trials", "design"), bad_trials(), strict=True):
        np.savetxt(scratch / f"{name}.txt", values)
    subprocess.run(["octave-cli", "--path", folder, HERE / "limo.m", scratch, HERE], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = ["brms_gaussian", "brms_beta", "brms_map", "bayes_factor", "limo", "lme4"]
    parser.add_argument("references", nargs="+", choices=names)
    parser.add_argument("--limo", type=Path, default=Path.cwd(), metavar="FOLDER")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.references:
            if name == "limo":
                run_limo(arguments.limo, Path(scratch))
            elif name == "lme4":
                run_lme4(Path(scratch))
            elif name == "bayes_factor":
                run_bayes_factor(Path(scratch))
            else:
                run_brms(name, Path(scratch))
