"""Onsets of effects that have a recording's own shape, heights and noise, beside cluster mass.

python benchmarks/onset_real.py [-n 100] [--recordings FOLDER]

Prints the rows of the manual's table; times are in ms.
"""

import argparse

import numpy as np
import recordings
from joblib import Parallel, delayed
from onset_accuracy import covers, estimate, show
from recordings import effect_names as names
from scipy.ndimage import gaussian_filter1d

import mne_bgamm as bg


def decompose(name):
    """Split a recording into a shape with a known onset, heights, and what those leave."""
    saved = recordings.effect(name)
    times, curves = saved["times"], saved["curves"] - np.nan_to_num(saved["chance"])
    mean = gaussian_filter1d(curves.mean(axis=0, dtype=float), 0.004 / np.diff(times).mean())
    level = saved["sign"] * mean
    peak = np.where(
        (times >= saved["window"][0]) & (times <= saved["window"][1]), level, 0
    ).argmax()
    start = np.flatnonzero(level[:peak] <= level[peak] / 20)[-1] + 1
    shape = np.where(np.arange(len(times)) < start, 0, mean)
    regressors = np.column_stack([shape, np.gradient(shape)])
    weights = curves @ np.linalg.pinv(regressors).T
    left = curves - weights @ regressors.T
    return (
        saved,
        shape,
        times[start],
        weights[:, 0] / weights[:, 0].mean(),
        left - left.mean(axis=0),
    )


def study(name, rng):
    """Return resampled participants with latencies of SD 5 ms, and the true onset."""
    saved, shape, onset, heights, left = decompose(name)
    times, n = saved["times"], int(saved["n"])
    curves = left[rng.choice(len(left), n, replace=False)] * rng.choice([-1, 1], (n, 1))
    for curve in curves:
        curve += rng.choice(heights) * np.interp(times, times + rng.normal(0, 0.005), shape)
    if np.isnan(saved["chance"]):
        return bg.from_array(curves, times), onset
    return bg.from_scores(0.5 + 0.2 * curves, times), onset


def one_study(name, seed):
    data, truth = study(name, np.random.default_rng(seed))
    ours = estimate(data, None, seed, backend="laplace")
    peer = estimate(data, None, seed, method="cluster_mass", n_permutations=1024)
    row = {"found": np.isfinite(ours.onset), "peer": 1e3 * abs(peer.onset - truth)}
    if row["found"]:
        row["error"], row["width"] = (
            1e3 * abs(ours.onset - truth),
            1e3 * np.ptp(ours.onset_interval),
        )
        row["covered"] = covers(ours.onset_interval, truth)
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=100)
    seeds = range(20_000, 20_000 + recordings.parse_args(parser).n)
    columns = ["found", "covered", "width", "error", "peer"]
    print(columns)
    for name in names():
        show(name, Parallel(2)(delayed(one_study)(name, seed) for seed in seeds), columns)
