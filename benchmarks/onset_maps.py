"""The default method on maps: false positives, error and coverage, speed and memory.

python benchmarks/onset_maps.py [accuracy] [speed] [-n 200] [--recordings FOLDER]
"""

import argparse
import warnings

import mne
import numpy as np
import recordings
from joblib import Parallel, delayed
from onset_cases import TIMES, effects, flipped, n170, simulated_noise
from scipy import sparse
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg


def noise_map(rng, source, info):
    """Return 20 participants' noise, of unit variance at each channel, and its times."""
    if source == "N170":
        noise, times = flipped(rng, n170()[0], 20), n170()[2]
    else:
        mixing = np.exp(-((distances(info) / 0.05) ** 2))
        noise, times = mixing @ simulated_noise(rng, 20 * 30).reshape(20, 30, -1), TIMES
    return noise / noise.std(axis=(0, 2), keepdims=True), times


def distances(info):
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    return np.linalg.norm(positions[:, None] - positions, axis=-1)


def planted(rng, source, info, shape="half sine"):
    """Plant an effect that fades and starts later away from a channel; return the true onsets."""
    data, times = noise_map(rng, source, info)
    away = distances(info)[rng.integers(30)]
    onsets = np.full(30, np.nan)
    delays = rng.integers(-2, 3, 20) * (source == "simulated")
    for row in np.argsort(away)[:10]:
        onsets[row] = times[np.abs(times - 0.2 - 0.3 * away[row]).argmin()]
        curves = effects(times, shape, (onsets[row], onsets[row] + 0.25), delays)
        data[:, row] += (3 - 15 * min(away[row], 0.1)) * curves
    return data, times, onsets


def estimate(data, times, info, **options):
    mne.set_log_level("error")
    sfreq = round(1 / (times[1] - times[0]))
    info = mne.create_info(info.ch_names, sfreq, "eeg").set_montage(info.get_montage())
    evokeds = [mne.EvokedArray(1e-6 * curves, info, times[0]) for curves in data]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return bg.estimate_map(evokeds, rng=0, n_permutations=1024, **options)


def one_null(source, seed):
    info = n170()[1]
    return estimate(*noise_map(np.random.default_rng([seed, 1]), source, info), info).mask.any()


def against_truth(result, truth):
    """Return each row's error, and whether its interval covers; NaN without a window."""
    low, high = result.onset_intervals.T
    error = 1e3 * np.abs(result.onsets - truth)
    covered = (low - 1e-6 <= truth) & (truth <= high + 1e-6)
    return np.where(np.isnan(error), np.nan, [error, covered])


def one_planted(source, seed):
    info = n170()[1]
    data, times, truth = planted(np.random.default_rng(seed), source, info)
    ours, peer = estimate(data, times, info), estimate(data, times, info, method="cluster_mass")
    error, covered = against_truth(ours, truth)
    both = np.isfinite(error + peer.onsets)
    return (
        np.isfinite(error).sum() / 10,
        np.nanmean(covered),
        error[both].mean(),
        1e3 * np.abs(peer.onsets - truth)[both].mean(),
        np.isfinite(ours.onsets[np.isnan(truth)]).any(),
    )


def accuracy(n):
    if not recordings.can_run("accuracy", n170):  # Simulated noise takes its channels too.
        return
    for source in ("simulated", "N170"):
        false = np.mean(Parallel(2)(delayed(one_null)(source, seed) for seed in range(n)))
        allowed = 0.05 + 2.33 * np.sqrt(0.05 * 0.95 / n)
        report(f"{source}: null maps with any window", false, at_most=round(allowed, 3))
        rows = Parallel(2)(delayed(one_planted)(source, seed) for seed in range(n // 2))
        found, covered, error, peer, spilt = np.nanmean(rows, axis=0)
        report(f"{source}: planted rows found", found)
        report(f"{source}: maps with a window in a row without effect", spilt)
        report(f"{source}: coverage of onsets", covered, at_least=0.92)
        detail = f"{error:.1f} against {peer:.1f} ms"
        report(f"{source}: onset error / cluster mass's", error / peer, at_most=1, detail=detail)


def large_map(n_rows, n_units=40, n_times=500):
    """Return Evokeds with an effect in a fifth of the rows, and their adjacency."""
    rng, times = np.random.default_rng(0), np.arange(-100, n_times - 100) / 500
    noise = simulated_noise(rng, n_units * 30, times)
    data = noise[rng.integers(len(noise), size=(n_units, n_rows))]
    data[:, ::5] += (
        2 * effects(times, "half sine", (0.2, 0.45), rng.integers(-4, 5, n_units))[:, None]
    )
    info = mne.create_info(n_rows, 500.0, "eeg")
    chain = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(n_rows, n_rows)).tocsr()
    return [mne.EvokedArray(1e-6 * curves, info, times[0]) for curves in data], chain


def against_mne(name, evokeds, adjacency):
    values = np.array([evoked.data.T for evoked in evokeds])
    test = mne.stats.spatio_temporal_cluster_1samp_test
    peer = seconds(
        lambda: test(values, adjacency=adjacency, n_permutations=sized(1024, 32), rng=0), 2
    )
    ours = seconds(lambda: bg.estimate_map(evokeds, adjacency=adjacency, rng=0), 2)
    report(f"{name}: time / MNE's", ours / peer, at_most=1, detail=f"{ours:.2f} s")
    return ours


def speed(_):
    if recordings.can_run("the N170's speed", n170):
        data, info, times = n170()
        evokeds = [mne.EvokedArray(curves, info, times[0]) for curves in data]
        adjacency = mne.channels.find_ch_adjacency(info, "eeg")[0]
        against_mne("N170, 40 x 30 x 154", evokeds, adjacency)
    evokeds, chain = large_map(sized(306, 2))
    usual = against_mne("40 x 306 x 500", evokeds, chain)
    memory = peak_megabytes(lambda: bg.estimate_map(evokeds, adjacency=chain, rng=0))
    report("40 x 306 x 500: memory (MB)", memory, at_most=2000)
    evokeds, chain = large_map(sized(3060, 2))
    tenfold = seconds(lambda: bg.estimate_map(evokeds, adjacency=chain, rng=0), 1)
    report("ten times the rows: time", tenfold / usual, at_most=11)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("-n", type=int, default=200)
    args = recordings.parse_args(parser)
    mne.set_log_level("error")
    for name in args.parts:
        parts[name](args.n)
    finish()
