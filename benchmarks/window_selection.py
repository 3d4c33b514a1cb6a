"""Windows chosen on the flattened average: the simulations of Bowman et al. (2020), and onsets.

python benchmarks/window_selection.py [null] [group] [power] [onsets]
"""

import sys
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from scipy import ndimage, sparse, stats
from threadpoolctl import threadpool_limits
from timing import finish, report, sized

import mne_bgamm as bg
from mne_bgamm.data.time_courses import Rows
from mne_bgamm.studies.simulation import eeg_noise

SMALL_COUNTS = 10, 20, 30, 40, 50
# The paper's 21 electrodes on its 9 x 9 grid.
SCALP = [(x, y) for y in range(2, 7) for x in range(2, 7) if x not in (2, 6) or y not in (2, 6)]


def courses(data, times, conditions, subjects="0", counts=None, edges=()):
    rows = Rows(
        "channel", np.arange(data.shape[1]).astype(str), np.array(edges, int).reshape(-1, 2)
    )
    design = pd.DataFrame({"subject": subjects, "condition": conditions})
    level = "trials" if counts is None else "averages"
    return bg.TimeCourses(data, times, design, level, counts=counts, rows=rows)


def grid_noise(n_trials, side, times, rng):
    return eeg_noise(n_trials * side**2, times, rng).reshape(n_trials, side, side, -1)


def smooth(grid, width):
    mixing = ndimage.gaussian_filter1d(np.eye(grid.shape[1]), width, axis=0)
    flat = grid.reshape(len(grid), -1, grid.shape[-1])
    return (np.kron(mixing, mixing) @ flat).reshape(grid.shape)


def print_rates(title, rates):
    print(f"{title:36}" + "".join(f"{100 * rate:7.1f}" for rate in np.mean(rates, axis=0)))


def at_most_by_chance(n_runs):
    return 100 * stats.binom.ppf(0.999, n_runs, 0.05) / n_runs


def null(n_runs):
    """100 trials on an 8 x 8 grid, with the same signal in both conditions at its centre."""
    rng, times = np.random.default_rng(0), np.arange(50) / 100
    flattened, of_averages, warned = np.zeros((3, n_runs, len(SMALL_COUNTS)))
    unequal = np.zeros((n_runs // 5, 2))
    for run in range(n_runs):
        grid = grid_noise(100, 8, times, rng)
        grid[:, 3:5, 3:5] += 0.2 * np.exp(-0.5 * ((times - 0.25) / 0.05) ** 2)
        trials = smooth(grid, 0.5).reshape(100, 64, -1)
        for column, n_small in enumerate(SMALL_COUNTS):
            small = np.arange(100) < n_small
            data = courses(trials, times, np.where(small, "small", "large"))
            roi = bg.select_roi(data, polarity="pos")
            flattened[run, column] = roi.p_value < 0.05
            warned[run, column] = any("false positives" in note for note in roi.notes)
            a, b = trials[small].reshape(n_small, -1), trials[~small].reshape(100 - n_small, -1)
            peak = np.argmax(a.mean(axis=0) + b.mean(axis=0))
            of_averages[run, column] = stats.ttest_ind(a[:, peak], b[:, peak]).pvalue < 0.05
        if run < len(unequal):
            trials[small] *= 1.5
            roi = bg.select_roi(replace(data, data=trials), polarity="pos")
            unequal[run] = roi.p_value < 0.05, any("unequal" in note for note in roi.notes)
    print(f"{'trials of 100 in the small condition':36}" + "".join(f"{n:7}" for n in SMALL_COUNTS))
    print_rates("flattened average (% false)", flattened)
    print_rates("average of averages (% false)", of_averages)
    print_rates("needless warnings (%)", warned)
    print_rates("1.5 x the noise (% false, % warned)", unequal)
    worst = 100 * flattened.mean(axis=0).max()
    report("worst false positives, trials (%)", worst, at_most=at_most_by_chance(n_runs))


def group(n_runs):
    """20 participants' two averages, with trial noise and a curve of their own in both."""
    rng, times = np.random.default_rng(1), np.arange(50) / 100
    flattened, of_averages = np.zeros((2, n_runs, len(SMALL_COUNTS)))
    subjects = np.arange(20).repeat(2).astype(str)
    for run in range(n_runs):
        own = 0.1 * eeg_noise(20 * 8, times, rng).reshape(20, 8, -1).repeat(2, axis=0)
        noise = eeg_noise(40 * 8, times, rng).reshape(40, 8, -1)
        for column, n_small in enumerate(SMALL_COUNTS):
            counts = np.tile([n_small, 100 - n_small], 20)
            averages = own + noise / np.sqrt(counts)[:, None, None]
            data = courses(averages, times, ["small", "large"] * 20, subjects, counts)
            flattened[run, column] = bg.select_roi(data, polarity="pos").p_value < 0.05
            at_peak = averages.reshape(40, -1)[:, averages.mean(axis=0).argmax()]
            of_averages[run, column] = stats.ttest_rel(at_peak[::2], at_peak[1::2]).pvalue < 0.05
    print_rates("paired, flattened (% false)", flattened)
    print_rates("paired, of averages (% false)", of_averages)
    worst = 100 * flattened.mean(axis=0).max()
    report("worst false positives, paired (%)", worst, at_most=at_most_by_chance(n_runs))


def power(n_runs):
    """20 trials a condition, whose signals are as 0.2 to 0.15, in time and in time-frequency."""
    rng, padded = np.random.default_rng(2), np.arange(-90, 200) / 100
    kept, freqs = slice(80, 210, 2), np.geomspace(3, 30, 8)
    times, conditions = padded[kept], np.repeat(["1", "2"], 20)
    wave = np.exp(-0.5 * ((padded - 0.6) / 0.1) ** 2) * np.cos(2 * np.pi * 4 * (padded - 0.6))
    x, y = np.transpose(SCALP)
    near = np.hypot(x[:, None] - x, y[:, None] - y) < 1.5
    volume = mne.stats.combine_adjacency(sparse.coo_array(near), len(freqs))
    edges = [np.argwhere(np.triu(matrix, 1)) for matrix in (near, volume.toarray())]
    wavelets = mne.time_frequency.morlet(100, freqs, n_cycles=5)
    impulses = np.eye(len(padded))
    filters = np.hstack(
        [ndimage.convolve1d(impulses, w, mode="constant")[:, kept] for w in wavelets]
    )
    for size in 4, 6:
        found = np.zeros((n_runs, 2, 2))
        for run in range(n_runs):
            grid = grid_noise(40, 9, padded, rng)
            grid[:, 3:6, 3:6] += size * np.repeat([0.2, 0.15], 20)[:, None, None, None] * wave
            trials = smooth(grid, 0.8)[:, x, y]
            spectra = (
                np.abs(trials.reshape(-1, len(padded)) @ filters).reshape(40, -1, len(times)) ** 2
            )
            spectra -= spectra[..., times < 0].mean(axis=-1, keepdims=True)
            for domain, values in enumerate([trials[..., kept], spectra]):
                data = courses(values, times, conditions, edges=edges[domain])
                options = {"contrast": ("1", "2"), "tail": 1}
                roi = bg.select_roi(data, polarity="pos", **options)
                clusters = bg.estimate_map(
                    data, method="cluster_mass", n_permutations=200, rng=rng, **options
                )
                found[run, domain] = roi.p_value < 0.05, clusters.mask.any()
        found = found.reshape(n_runs, 4)
        print(f"{'':36}   time: ROI, clusters; time-frequency: ROI, clusters")
        print_rates(f"peaks of {size * 0.2:.1f} and {size * 0.15:.1f} SD (% found)", found)


def onsets(n_runs):
    """Run the default model on two channels chosen among 16, with 15 and 45 trials a condition."""
    rng, times = np.random.default_rng(3), np.arange(50) / 100
    info = mne.create_info(16, 100, "eeg")
    chosen, circular = [], []

    def finds_onset(evokeds, picks):
        options = {"contrast": ("a", "b"), "picks": picks, "backend": "laplace", "rng": rng}
        return np.isfinite(bg.estimate_onset(evokeds, **options).onset)

    for run in range(n_runs):
        own = 0.1 * eeg_noise(12 * 16, times, rng).reshape(12, 1, 16, -1)
        noise = eeg_noise(12 * 2 * 16, times, rng).reshape(12, 2, 16, -1)
        averages = 1e-5 * (own + noise / np.sqrt([15, 45])[:, None, None])
        evokeds = [
            [mne.EvokedArray(a, info, 0, "a", 15), mne.EvokedArray(b, info, 0, "b", 45)]
            for a, b in averages
        ]
        roi = bg.select_roi(evokeds, duration=0.05, n_channels=2)
        chosen.append(finds_onset(evokeds, roi.channels))
        if run < n_runs // 4:
            difference = np.abs((averages[:, 0] - averages[:, 1]).mean(axis=0))
            circular.append(finds_onset(evokeds, [difference.max(axis=1).argmax()]))
    limit = at_most_by_chance(n_runs)
    report("false onsets on select_roi's channels (%)", 100 * np.mean(chosen), at_most=limit)
    report("false onsets on the largest difference's channel (%)", 100 * np.mean(circular))


if __name__ == "__main__":
    mne.set_log_level("error")
    with threadpool_limits(1):
        sizes = sized((700, 500, 80, 2000), (5, 1, 1, 4))
        for part, n in zip((null, group, power, onsets), sizes, strict=True):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(n)
    finish()
