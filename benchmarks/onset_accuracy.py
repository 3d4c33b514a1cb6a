"""False positives, coverage and error of the default method, beside cluster mass.

python benchmarks/onset_accuracy.py [shapes] [clear] [latencies] [recordings] [designs]
    [differences] [-n 200] [--recordings FOLDER]

Prints the rows of the tables in the manual.
"""

import argparse
import warnings

import mne
import numpy as np
import recordings
from joblib import Parallel, delayed
from onset_cases import CASES, TIMES, edges, effects, flipped, n170, simulated_noise

import mne_bgamm as bg


def estimate(data, contrast, seed, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return bg.estimate_onset(data, contrast=contrast, rng=seed, verbose="error", **options)


def covers(interval, truth):
    return interval[0] - 1e-6 <= truth <= interval[1] + 1e-6


def one_study(case, seed, with_null):
    mne.set_log_level("error")
    data, contrast, truth = case(np.random.default_rng(seed), 1)
    ours = estimate(data, contrast, seed, backend="laplace")
    row = {"found": np.isfinite(ours.onset)}
    if row["found"]:
        intervals = ours.onset_interval, ours.offset_interval
        row["error"] = 1e3 * np.abs(np.subtract((ours.onset, ours.offset), truth)).mean()
        row["onset"], row["offset"] = map(covers, intervals, truth)
        row["width"] = 1e3 * np.diff(intervals).mean()
    if ours.about.units != "average":
        peer = estimate(data, contrast, seed, method="cluster_mass", n_permutations=1024)
        row["peer"] = 1e3 * np.abs(np.subtract((peer.onset, peer.offset), truth)).mean()
    if with_null:
        null = case(np.random.default_rng([seed, 1]), 0)
        row["false"] = np.isfinite(estimate(*null[:2], seed, backend="laplace").onset)
    return row


def one_difference(source, paired, seed):
    """Compare two effects 24 ms apart; paired participants have one latency in both."""
    rng = np.random.default_rng(seed)
    delays = np.round(4 * rng.standard_normal((2, 20)))[[0, 0] if paired else [0, 1]]
    if source == "simulated":
        times, heights, noises = TIMES, 5, simulated_noise(rng, 40).reshape(2, 20, -1)
    else:  # Two channels of the same people, or one of different people.
        curves, info, times = n170()
        both = flipped(rng, curves[:, [info.ch_names.index(name) for name in ("PO8", "P8")]], 40)
        noises = both[:20].swapaxes(0, 1) if paired else both[:, 0].reshape(2, 20, -1)
        heights, noises, delays = 3, noises / noises.std(), delays / 2
    windows = (0.224, 0.474), (0.2, 0.45)
    results = []
    for noise, window, delay in zip(noises, windows, delays, strict=True):
        data = bg.from_array(noise + heights * effects(times, "half sine", window, delay), times)
        results.append(estimate(data, None, seed, backend="laplace"))
    found = bg.onset_difference(*results, paired=paired)
    truth = np.subtract(*(edges(times, "half sine", window)[0] for window in windows))
    same = bg.from_array(
        noises[0] + heights * effects(times, "half sine", windows[1], delays[0]), times
    )
    none = bg.onset_difference(
        estimate(same, None, seed, backend="laplace"), results[1], paired=paired
    )
    return {
        "error": 1e3 * abs(found.difference - truth),
        "covered": covers(found.interval, truth),
        "width": 1e3 * np.diff(found.interval)[0],
        "unpaired": 1e3 * np.diff(bg.onset_difference(*results, paired=False).interval)[0],
        "false": not covers(none.interval, 0),
    }


def show(name, rows, columns):
    cells = []
    for column in columns:
        values = np.array([row[column] for row in rows if column in row], float)
        mean = np.nanmean(values) if len(values) else np.nan
        in_ms = column in ("error", "width", "peer", "unpaired")
        cells.append("n/a" if np.isnan(mean) else f"{mean:.1f}" if in_ms else f"{100 * mean:.1f}")
    print(f'   "{name}", {", ".join(cells)}', flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=[*CASES, "differences"])
    parser.add_argument("-n", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    args = recordings.parse_args(parser)
    each, seeds = Parallel(args.jobs), range(10_000, 10_000 + args.n)
    for table in args.tables:
        if table == "differences":
            columns = ["false", "covered", "width", "unpaired", "error"]
            print(table, columns)
            for source in ("simulated", "N170"):
                if source == "N170" and not recordings.can_run("N170 noise", n170):
                    continue
                for paired in (True, False):
                    rows = each(delayed(one_difference)(source, paired, seed) for seed in seeds)
                    show(f"{'paired' if paired else 'two groups'}, {source} noise", rows, columns)
            continue
        with_null = table in ("recordings", "designs")
        columns = ["false"] * with_null + ["found", "onset", "offset", "width", "error", "peer"]
        print(table, columns)
        for name, case in CASES[table].items():
            if recordings.can_run(name, case, np.random.default_rng(0), 1):
                rows = each(delayed(one_study)(case, seed, with_null) for seed in seeds)
                show(name, rows, columns)


if __name__ == "__main__":
    main()
