"""Speed, scaling and memory of method="bgamm_odds", beside brms and mgcv's bam.

    python benchmarks/published_model.py [--recordings FOLDER] [--no-peers] [--maps]

The peers need R with brms and mgcv, and are left out without them. brms runs one short chain,
scaled to the effective sample size (ESS) of a full run that was timed apart. Without
the MEG decoding, the Beta model is timed on simulated scores.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np
import recordings
from scipy.special import expit
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import simulate_trials

# Full runs of brms 2.18 on a like machine: wall seconds, smallest bulk ESS and kept draws.
RECORDED = {"gaussian": (2417, 4537, 4000), "beta": (1833, 1923, 2400)}
SHORT_RUN = {"gaussian": (100, 60), "beta": (50, 30)}
PYMC_TARGET = {"gaussian": 100, "beta": 50}
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

WHOLE_PROCESS = """
import resource, sys, time
import pandas as pd
import mne_bgamm as bg
table = pd.read_csv(sys.argv[1])
if "sd" in table:
    data, contrast = bg.from_data_frame(table, value="value", sd="sd"), ("effect", "control")
else:
    wide = table.pivot(index="subject", columns="time", values="value")
    data, contrast = bg.from_scores(wide.to_numpy(), wide.columns.to_numpy()), None
result = bg.estimate_onset(data, contrast=contrast, method="bgamm_odds", rng=0, verbose=False,
                           draws=int(sys.argv[2]))
spent, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
import arviz
print(spent, peak, min(float(ess.min()) for ess in arviz.ess(result.idata).data_vars.values()))
"""


def numbers_from(*command, **environment):
    env = os.environ | ONE_THREAD | environment
    done = subprocess.run(list(map(str, command)), env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return [float(word) for word in done.stdout.splitlines()[-1].split()]


def has_peers():
    check = ["Rscript", "-e", "find.package(c('brms', 'mgcv'))"]
    if shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode:
        return True
    print("Leaving out the peers: they need R with brms and mgcv.")
    return False


def trials(**design):
    X, times = simulate_trials(rng=0, **sized(design, {"n_subjects": 4, "sfreq": 100.0}))
    return bg.from_array(X, times, conditions=["control", "effect"])


def fit(data, **options):
    contrast = None if data.chance else ("effect", "control")
    estimate = bg.estimate_onset if data.rows is None else bg.estimate_map
    options = {"backend": "laplace", "rng": 0} | options
    return estimate(data, contrast=contrast, method="bgamm_odds", **options)


def simulated_scores(times, signal):
    mean = np.broadcast_to(expit(signal), (33, *signal.shape))
    return bg.from_scores(np.random.default_rng(0).beta(60 * mean, 60 * (1 - mean)), times)


def tables():
    """Yield each family with the long table that every program is given, and the same as data."""
    cells = trials().to_data_frame().groupby(["subject", "condition", "time"])["value"]
    table = cells.agg(value="mean", sd="std").reset_index()
    yield "gaussian", table, bg.from_data_frame(table, value="value", sd="sd")
    if recordings.can_run("real scores, for simulated ones", recordings.meg_decoding):
        wide = recordings.meg_decoding()
        data = bg.from_scores(wide.to_numpy(), wide.columns.to_numpy())
    else:
        times = np.arange(-40, 201) / 200
        data = simulated_scores(times, np.exp(-(((times - 0.25) / 0.1) ** 2)))
    yield "beta", data.to_data_frame()[["subject", "time", "value"]], data


def against_peers(family, table, data, folder, peers):
    file = folder / f"{family}.csv"
    table.to_csv(file, index=False)
    recorded, wanted, kept = RECORDED[family]
    brms = {"brms in another run": recorded}
    if peers:
        r_script = "Rscript", Path(__file__).with_suffix(".R")
        setup, per_draw, ess_per_draw = numbers_from(
            *r_script, "brms", family, file, *SHORT_RUN[family]
        )
        # A short chain mixes badly, so brms is credited with its recorded ESS per draw if better,
        # and charged for no warm-up or compilation.
        brms["brms in this run"] = wanted / max(ess_per_draw, wanted / kept) * per_draw
        detail = f"{per_draw:.2f} s a draw, {ess_per_draw:.2f} ESS a draw; {setup:.0f} s to compile"
        report(
            f"{family}: brms sampling to ESS {wanted}, s", brms["brms in this run"], detail=detail
        )

    cache = f"base_compiledir={folder / family}"
    cold, _, ess = numbers_from(
        sys.executable, "-c", WHOLE_PROCESS, file, sized(1000, 20), PYTENSOR_FLAGS=cache
    )
    report(f"{family}: pymc, whole process, cold, s", cold, detail=f"ESS {ess:.0f}")
    draws = sized(max(1000, int(1150 * wanted / ess)), 20)
    warm, peak, ess = numbers_from(
        sys.executable, "-c", WHOLE_PROCESS, file, draws, PYTENSOR_FLAGS=cache
    )
    warm *= max(1, wanted / ess)
    report(f"{family}: pymc, whole process, warm, s", warm, detail=f"ESS {ess:.0f}, {draws=}")
    report(f"{family}: pymc, peak memory, MB", peak, at_most=1000)
    laplace = seconds(lambda: fit(data), repeats=7)
    report(f"{family}: laplace, s", laplace)
    for name, spent in brms.items():
        report(f"{family}: {name} / pymc", spent / warm, at_least=PYMC_TARGET[family])
        report(f"{family}: {name} / laplace", spent / laplace, at_least=20_000)
    if peers:
        (bam,) = numbers_from(*r_script, "bam", family, file)
        report(f"{family}: bam / laplace", bam / laplace, at_least=1, detail=f"bam {bam:.3f} s")


def scaling():
    usual = trials()
    larger = {
        "participants": {"n_subjects": 200},
        "trials": {"n_trials": 500},
        "samples": {"sfreq": 5000.0},
    }
    for name, design in larger.items():
        large = trials(**design)
        for varying in ("intercept", "smooth"):
            for what, gauge in (("time", seconds), ("memory", peak_megabytes)):
                small, big = (gauge(lambda: fit(d, varying=varying)) for d in (usual, large))  # noqa: B023
                label = f"10 x {name}, varying {varying}: {what}"
                report(label, big / small, at_most=10, detail=f"{small:.3g} to {big:.3g}")


def maps():
    times = np.arange(-26, 77, sized(1, 10)) / 128
    bump = np.exp(-(((times - 0.25) / 0.1) ** 2))
    matrices = simulated_scores(times, np.outer(bump, bump))
    for backend in sized(("laplace", "pymc"), ("laplace",)):
        spent = seconds(lambda: fit(matrices, backend=backend), repeats=1)  # noqa: B023
        report(f"103 x 103 generalisation matrix, {backend}, s", spent)
    report("103 x 103 generalisation matrix, laplace, MB", peak_megabytes(lambda: fit(matrices)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--maps", action="store_true")
    arguments = recordings.parse_args(parser)
    peers = not arguments.no_peers and has_peers()
    mne.set_log_level("warning")
    with tempfile.TemporaryDirectory() as folder:
        for family, table, data in list(tables())[: sized(2, 1)]:
            against_peers(family, table, data, Path(folder), peers)
    scaling()
    if arguments.maps:
        maps()
    finish()
