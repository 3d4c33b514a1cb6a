"""Trial weights: the simulations of Pernet et al. (2022), onset error, and speed.

python benchmarks/trial_weights.py [detection] [type1] [familywise] [onsets] [speed]
"""

import sys

import mne
import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import eeg_noise, simulate_trials

SFREQ = 250
NOISES = "white", "pink", "alpha", "gamma"
METHODS = "ols", "wls", "irls"


def erp(n_trials, times, rng, n1_gain=1.0):
    """Return a P1 and an N1 of 1.8 and -4 SDs of the background, with a jitter of 8 ms."""

    def peak(latency):
        phase = 2 * np.pi * 15 * (times - rng.normal(latency, 0.008, (n_trials, 1)))
        return np.cos(phase) * (np.abs(phase) < np.pi / 2)

    return 1.8 * peak(0.14) - 4 * n1_gain * peak(0.18)


def artefact(kind, n_trials, times, rng):
    """Noise or an oscillation with an RMS of 1."""
    if kind in ("alpha", "gamma"):
        turns = {"alpha": 10, "gamma": 40}[kind] * times + rng.random((n_trials, 1))
        return np.sqrt(2) * np.sin(2 * np.pi * turns)
    noise = rng.standard_normal((n_trials, len(times)))
    if kind == "pink":
        spectrum = np.fft.rfft(noise)
        noise = np.fft.irfft(spectrum / np.sqrt(np.arange(spectrum.shape[1]) + 1), len(times))
    return noise / noise.std()


def detection(n_runs):
    """200 trials of 500 ms; outliers have 200 ms of noise twice the background, or another N1."""
    rng, times = np.random.default_rng(0), np.arange(125) / SFREQ
    burst = (times >= 0.11) & (times < 0.31)
    print("outliers    share   hits  false    MCC   r with the clean mean: OLS, WLS, IRLS")
    for kind in (*NOISES, 0.5, 0.8, 1.2, 1.5):
        for share in sized((0.1, 0.2, 0.3, 0.4, 0.5), (0.2,)):
            bad = np.arange(200) < 200 * share
            trials = eeg_noise(n_runs * 200, times, rng).reshape(n_runs, 200, -1)
            for run in trials:
                run += erp(
                    200, times, rng, 1 if kind in NOISES else np.where(bad, kind, 1)[:, None]
                )
                if kind in NOISES:
                    run[bad] += 2 * burst * artefact(kind, bad.sum(), times, rng)
            trials = trials.swapaxes(0, 1)  # the runs stand in for channels
            flagged = bg.pcp_weights(trials, return_outliers=True)[1]
            mcc = np.median(stats.pearsonr(flagged * 1.0, bad[:, None] * 1.0).statistic)
            few = trials[:, :10]
            means = [bg.fit_glm(few, np.ones(200), method=method).betas[0] for method in METHODS]
            fits = stats.pearsonr(means, few[~bad].mean(axis=0), axis=-1).statistic.mean(axis=1)
            name = kind if kind in NOISES else f"N1 x {kind}"
            print(
                f"{name:10}{share:7.0%}{flagged[bad].mean():7.2f}{flagged[~bad].mean():7.2f}"
                f"{mcc:7.2f}   {'  '.join(f'{r:.4f}' for r in fits)}",
                flush=True,
            )


def type1(n_runs):
    """120 null trials of 100 samples, as in the paper's Table 1, and with 20 % bad trials."""
    rng, times = np.random.default_rng(1), np.arange(100) / SFREQ
    cells, same_means = np.eye(3).repeat(40, axis=0), [("x0", "x1"), ("x1", "x2")]
    print("data      method  regression  ANOVA  ANCOVA: conditions, covariate  (standard error)")
    for kind in "Gaussian", "ERP", "bad":
        rates = {method: [] for method in METHODS}
        for _ in range(sized(20, 1)):
            n = n_runs // 20 * 120
            trials = rng.standard_normal((n, 100))
            if kind != "Gaussian":
                trials = eeg_noise(n, times, rng) + erp(n, times, rng)
            if kind == "bad":
                trials += 3 * artefact("white", n, times, rng) * (rng.random((n, 1)) < 0.2)
            x = rng.standard_normal(120)
            for method, found in rates.items():
                data = trials.reshape(120, -1, 100)
                data = data[:, : max(n_runs // 100, 1)] if method == "irls" else data
                regression, anova, ancova = (
                    bg.fit_glm(data, np.column_stack(columns), method=method)
                    for columns in ([np.ones(120), x], [cells], [cells, x])
                )
                tests = regression.t_test("x1"), anova.f_test(same_means)
                tests += ancova.f_test(same_means), ancova.t_test("x3")
                found.append([np.mean(test.p_value < 0.05) for test in tests])
        for method, found in rates.items():
            shown = "".join(f"{rate:10.3f}" for rate in np.mean(found, axis=0))
            print(f"{kind:10}{method:6}{shown}  ({stats.sem(found).max():.3f})", flush=True)


def familywise(n_runs):
    """One participant's null trials, 20 % of them bad, under a permutation test."""
    rng, times = np.random.default_rng(2), np.arange(100) / SFREQ
    found = {"max_t": 0, "cluster_mass": 0}
    for _ in range(n_runs):
        trials = eeg_noise(120, times, rng) + erp(120, times, rng)
        trials += 3 * artefact("white", 120, times, rng) * (rng.random((120, 1)) < 0.2)
        data = bg.from_array(trials.reshape(1, 2, 60, 100), times, conditions=["a", "b"])
        for method in found:
            found[method] += bg.estimate_onset(
                data, contrast=("a", "b"), weights="pcp", method=method, n_permutations=200, rng=rng
            ).mask.any()
    for method, count in found.items():
        report(f"family-wise errors of {method} with weights (%)", 100 * count / n_runs)


def onsets(n_runs):
    """Run the default model on 20 participants with 50 trials a condition, and a weak effect."""
    rng = np.random.default_rng(3)
    print("bad trials  weights  mean |onset error| (ms)  missed  coverage")
    rows = {(kind, weights): [] for kind in ("none", "white", "eeg") for weights in (None, "pcp")}
    for _ in range(n_runs):
        clean, times = simulate_trials(effect_size=0.5, sfreq=SFREQ, rng=rng)
        bad = rng.random(clean.shape[:3]) < 0.2
        added = {"none": 0, "white": artefact("white", bad.sum(), times, rng)}
        added["eeg"] = eeg_noise(bad.sum(), times, rng)
        for (kind, weights), row in rows.items():
            trials = clean.copy()
            trials[bad] += 4 * added[kind]
            result = bg.estimate_onset(
                bg.from_array(trials, times, conditions=["a", "b"]),
                contrast=("b", "a"),
                weights=weights,
                backend="laplace",
                rng=rng,
            )
            lower, upper = np.round(result.onset_interval, 6)
            row.append([1e3 * abs(result.onset - 0.16), lower <= 0.16 <= upper])
    for (kind, weights), row in rows.items():
        errors, covered = np.transpose(row)
        print(
            f"{kind:12}{weights or '-':9}{np.nanmean(errors):6.1f} +/- "
            f"{stats.sem(errors, nan_policy='omit'):.1f}{np.isnan(errors).mean():14.0%}"
            f"{covered.mean():10.0%}"
        )


def speed(n_trials):
    """64 channels, 500 trials and 250 samples; white noise keeps the most components."""
    rng = np.random.default_rng(4)
    data = rng.standard_normal((n_trials, 640, sized(250, 10)))
    few = data[:, :64].copy()
    design = np.column_stack(
        [np.eye(2).repeat(n_trials // 2, axis=0), rng.standard_normal(n_trials)]
    )

    def decompose():
        for channel in few.swapaxes(0, 1):
            np.linalg.svd(channel, full_matrices=False)

    bare, wls = seconds(decompose), seconds(lambda: bg.fit_glm(few, design))
    report("WLS / bare SVDs", wls / bare, at_most=1.5, detail=f"{wls:.2f} s, {bare:.2f} s")
    many = seconds(lambda: bg.fit_glm(data, design), repeats=2)
    report("WLS, 640 channels / 64", many / wls, at_most=13)
    memory = peak_megabytes(lambda: bg.fit_glm(few, design))
    report("WLS, memory / size of the data", memory / (few.nbytes / 1e6))


if __name__ == "__main__":
    mne.set_log_level("error")
    with threadpool_limits(1):
        sizes = sized((40, 1000, 1000, 200, 500), (1, 20, 1, 1, 30))
        for part, n in zip((detection, type1, familywise, onsets, speed), sizes, strict=True):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(n)
    finish()
