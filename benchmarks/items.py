"""Items as a random factor: false positives and coverage, and the time beside lme4's.

python benchmarks/items.py [accuracy] [splits] [speed] [-n 200] [--only TEXT] [--recordings FOLDER]

The time of lme4 needs Rscript with that package.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from recordings import parse_args, require
from scipy.ndimage import gaussian_filter1d
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg

TIMES = np.arange(-12, 76) / 125
FAST = {"backend": "laplace"}
# Participants, items, the items' share of a trial's variance, and the design.
CASES = {
    "40 items that don't differ": (20, 40, 0.0, "nested"),
    "40 items at 3 %": (20, 40, 0.03, "nested"),
    "The same, with white noise in the trials": (20, 40, 0.03, "white"),
    "The same, with 200 participants": (200, 40, 0.03, "nested"),
    "16 items at 10 %": (20, 16, 0.1, "nested"),
    "8 participants, 60 items at 3 %": (8, 60, 0.03, "nested"),
    "Counterbalanced": (20, 40, 0.03, "counterbalanced"),
    "A predictor of the items": (20, 60, 0.03, "continuous"),
    "Three levels": (20, 45, 0.03, "three"),
}
LME4 = """
suppressMessages(library(lme4)); d <- read.csv(commandArgs(TRUE)[1]); n <- ncol(d) - 4
cat(system.time(for (k in seq_len(n)) { d$y <- d[[4 + k]]
  suppressMessages(lmer(y ~ x + freq + (x + freq | subject) + (1 | word), d)) })[[1]] / n)
"""


def smooth(rng, sd, *shape, times=TIMES):
    """Return Gaussian curves of unit variance, smoothed by some samples."""
    curves = rng.standard_normal((*shape, len(times) + 64))
    curves = gaussian_filter1d(curves, sd)[..., 32:-32] if sd else curves[..., 32:-32]
    return curves * np.sqrt(2 * np.sqrt(np.pi) * sd or 1)


def study(rng, n, n_items, share, design, height=0.0, times=TIMES):
    """Simulate trials, 15 % of them rejected, with an effect from 200 ms."""
    x = np.tile(np.arange(n_items) % 2 - 0.5, (n, 1))
    if design == "counterbalanced":
        x[1::2] *= -1
    elif design == "continuous":
        x[:] = rng.normal(0, 0.5, n_items)
    elif design == "three":
        x[:] = (np.arange(n_items) % 3 - 1) / 2
    y = smooth(rng, 0 if design == "white" else 1.5, n, n_items, times=times)
    own = share**0.5 * smooth(rng, 6, n_items, times=times) + 0.3 * smooth(
        rng, 6, n, 1, times=times
    )
    own += x[..., None] * 0.14 * smooth(rng, 6, n, 1, times=times)
    if design == "counterbalanced":
        own += x[..., None] * 2 * share**0.5 * smooth(rng, 6, n_items, times=times)
    y += own * np.clip((times - 0.06) / 0.04, 0, 1)
    y += x[..., None] * height * np.sin(np.pi * np.clip((times - 0.2) / 0.25, 0, 1))
    subject, word = np.nonzero(rng.random(x.shape) > 0.15)
    table = pd.DataFrame({"subject": subject.astype(str), "condition": "", "word": word})
    table["x"] = x[subject, word]
    if design != "continuous":
        table["x"] = pd.Categorical(table["x"])
    table["freq"] = rng.normal(size=n_items)[word]
    return bg.TimeCourses(y[subject, word], times, table, "trials")


def p_value(data, formula, seed, method="bgamm"):
    """Return a term's p-value; at this alpha no edges are fitted."""
    options = {"method": method, "rng": seed, "alpha": 1e-4, "n_permutations": 512}
    return bg.estimate_effects(data, formula, **options)["x"].p_value


def accuracy(args):
    formula, onset = "x + (1 | word)", TIMES[TIMES > 0.2001][0]
    for name, (n, n_items, share, design) in CASES.items():
        if args.only not in name:
            continue
        rows = []
        for seed in range(args.n):
            null = study(np.random.default_rng(seed), n, n_items, share, design)
            row = {"without items": p_value(null, "x", seed) <= 0.05}
            for method in ("bgamm", "cluster_mass", "max_t"):
                row[method] = p_value(null, formula, seed, method) <= 0.05
            height = 5 * 2 * np.sqrt((share + 1 / n) / n_items + 0.005 / n)  # About 5 SEs.
            data = study(np.random.default_rng(seed), n, n_items, share, design, height)
            if seed % 2:
                found = bg.estimate_effects(data, formula, rng=seed, **FAST)["x"]
                lower, upper = found.onset_interval
                row |= {"found": found.mask.any()}
                row |= {"covered": lower <= onset <= upper} if row["found"] else {}
            rows.append(row)
        means = pd.DataFrame(rows).astype(float).mean()
        print(f"{name}: {', '.join(f'{k} {100 * v:.1f}' for k, v in means.items())}", flush=True)


def splits(args):
    """Split some of the real items at random into two conditions."""
    with np.load(*require("lexical_items.npz")) as file:
        trials, times = file["trials"].astype(float), file["times"]
    for n_items in sized((20, 100, 426), (20,)):
        p_values = []
        for seed in range(args.n):
            words = np.random.default_rng(seed).permutation(trials.shape[1])[:n_items]
            subject, place = np.indices((len(trials), n_items)).reshape(2, -1)
            table = {"subject": subject.astype(str), "condition": "", "word": words[place]}
            table = pd.DataFrame(table).assign(x=place % 2 == 0)
            data = bg.TimeCourses(trials[subject, words[place]], times, table, "trials")
            methods = ("bgamm", "cluster_mass")
            p_values.append([p_value(data, "x + (1 | word)", seed, each) for each in methods])
        default, clusters = 100 * np.mean(np.array(p_values) <= 0.05, axis=0)
        print(f"{n_items} real items: bgamm {default:.1f}, cluster_mass {clusters:.1f}", flush=True)


def speed(_):
    times, formula = np.arange(-50, 200) / 250, "x + freq + (1 | word)"

    def fit(data):
        return bg.estimate_effects(data, formula, rng=0, **FAST)

    data = study(np.random.default_rng(0), *sized((30, 200), (8, 30)), 0.03, "nested", 0.3, times)
    ours = seconds(lambda: fit(data))
    if sized(shutil.which("Rscript"), None):
        with tempfile.TemporaryDirectory() as folder:
            table = data.design[["subject", "word", "x", "freq"]].join(
                pd.DataFrame(data.data[:, 60::40])
            )
            table.to_csv(path := Path(folder, "trials.csv"), index=False)
            run = subprocess.run(["Rscript", "-e", LME4, path], capture_output=True, check=True)
        theirs = float(run.stdout) * len(times)
        detail = f"{ours:.2f} s against {theirs:.0f} s"
        report("lme4 at each sample / two terms", theirs / ours, at_least=200, detail=detail)
    large = study(
        np.random.default_rng(0), *sized((100, 1000), (8, 40)), 0.03, "nested", 0.3, times
    )
    growth = seconds(lambda: fit(large), 1) / ours / (len(large.data) / len(data.data))
    report("Time per trial, 100 x 1,000 / 30 x 200", growth, at_most=1.5)
    peak = peak_megabytes(lambda: fit(large)) + large.data.nbytes / 1e6
    report("MB for 100 x 1,000, with the data", peak, at_most=2000)


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "splits": splits, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("-n", type=int, default=200, help="studies for each row")
    parser.add_argument("--only", default="", help="run the rows whose names hold this text")
    args = parse_args(parser)
    mne.set_log_level("error")
    for part in args.parts:
        parts[part](args)
    finish()
