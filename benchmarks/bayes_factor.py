"""Bayes factors over time: speed and agreement beside R's BayesFactor, and false positives.

python benchmarks/bayes_factor.py [speed] [false_positives] [-n 1000] [--recordings FOLDER]
"""

import argparse
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np
import recordings
from onset_cases import TIMES, real_noise, simulated_noise
from timing import finish, report, seconds

import mne_bgamm as bg

PRIORS = {
    "default": {},
    "tail=1": {"tail": 1},
    "tail=1, null_interval=0.5": {"tail": 1, "null_interval": 0.5},
}
IN_R = """
suppressMessages(library(BayesFactor))
values <- as.matrix(read.table(commandArgs(trailingOnly = TRUE)[1]))
for (limits in list(NULL, c(0, Inf), c(0.5, Inf))) {
  test <- function(y) ttestBF(y, nullInterval = limits, rscale = 0.707)@bayesFactor$bf[1]
  test(values[, 1])
  spent <- system.time(logs <- suppressMessages(apply(values, 2, test)))[["user.self"]]
  cat(spent, format(logs, digits = 10), "\\n")
}
"""

mne.set_log_level("error")


def speed(_):
    if not shutil.which("Rscript"):
        print("speed is left out: it needs R with the BayesFactor package.")
        return
    times = np.arange(-100, 400) / 500
    values = np.random.default_rng(0).normal(size=(20, 500)) + np.sin(8 * times.clip(0))
    with tempfile.TemporaryDirectory() as scratch:
        script, table = Path(scratch, "run.R"), Path(scratch, "values.txt")
        script.write_text(IN_R)
        np.savetxt(table, values)
        lines = subprocess.check_output(["Rscript", script, table], text=True).splitlines()
    data = bg.from_array(values, times)
    for (name, prior), (theirs, *logs) in zip(PRIORS.items(), np.loadtxt(lines), strict=True):
        run = partial(bg.estimate_onset, data, method="bayes_factor", **prior)
        ours, curves = seconds(run, 7), run().curves
        detail = f"{1e3 * ours:.1f} ms against {theirs:.2f} s"
        report(f"{name}: times faster than R", theirs / ours, at_least=50, detail=detail)
        errors = 100 * np.abs(curves["bayes_factor"] / np.exp(logs) - 1)
        exact = np.abs(curves["statistic"]) <= (5 if prior else 15)  # Beyond, R approximates.
        detail = f"{errors.max():.3g} % with R's approximations"
        report(f"{name}: largest difference, %", errors[exact].max(), at_most=1, detail=detail)


def false_positives(n_studies):
    sources = {
        f"simulated, {n}": lambda rng, n=n: (simulated_noise(rng, n), TIMES) for n in (20, 200)
    }
    for name in ("N170", "decoding"):
        if recordings.can_run(name, real_noise, np.random.default_rng(0), name):
            sources[f"{name}, 20"] = partial(real_noise, name=name)
    print("Noise and participants, samples, then % of studies with a window:", list(PRIORS))
    for name, source in sources.items():
        found = np.empty((n_studies, len(PRIORS)), bool)
        for seed in range(n_studies):
            data = bg.from_array(*source(np.random.default_rng(seed)))
            found[seed] = [
                bg.estimate_onset(data, method="bayes_factor", **prior).mask.any()
                for prior in PRIORS.values()
            ]
        print(f'"{name}"', len(data.times), *np.round(100 * found.mean(axis=0), 1), sep=", ")


if __name__ == "__main__":
    parts = {"speed": speed, "false_positives": false_positives}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("-n", type=int, default=1000, help="studies without an effect")
    arguments = recordings.parse_args(parser)
    for part in arguments.parts or parts:
        parts[part](arguments.n)
    finish()
