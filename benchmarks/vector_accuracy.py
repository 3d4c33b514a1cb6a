"""False positives, power, coverage and error for the whole head, and for three or more levels.

python benchmarks/vector_accuracy.py [false] [pattern] [levels] [latency] [halves] [-n 200]
    --recordings FOLDER

Prints the rows of the tables in the manual. ``false`` takes five times ``n`` null studies.
"""

import argparse
import warnings

import mne
import numpy as np
import recordings
from joblib import Parallel, delayed
from onset_accuracy import covers
from vector_cases import CASES, SAME_NULL, Study

import mne_bgamm as bg

PERCENT = ("false", "found", "map", "onset", "offset", "covered")


def estimate(entry, study, seed, channel=None, **options):
    if entry is not bg.estimate_map and study.best is not None and channel is None:
        options["combine"] = "pattern"
    if "method" not in options:
        options["backend"] = "laplace"
    mne.set_log_level("error")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        data = study.data(channel)
        return entry(data, contrast=study.contrast, rng=seed, **study.options, **options)


def errors(result, study, name):
    if not result.mask.any():
        return {}
    onset, offset = 1e3 * np.abs(np.subtract((result.onset, result.offset), study.edges))
    return {f"{name} onset error": onset, f"{name} offset error": offset}


def one_study(case, seed, with_map):
    study = case(np.random.default_rng(seed), 1)
    ours = estimate(bg.estimate_onset, study, seed)
    row = {"found": ours.mask.any(), **errors(ours, study, "our")}
    if row["found"]:
        intervals = ours.onset_interval, ours.offset_interval
        row["onset"], row["offset"] = map(covers, intervals, study.edges)
    if study.best is None:
        peer = estimate(bg.estimate_onset, study, seed, method="cluster_mass", n_permutations=1024)
    else:
        peer = estimate(bg.estimate_onset, study, seed, study.best)
    if with_map:
        row["map"] = estimate(bg.estimate_map, study, seed).mask.any()
    return row | errors(peer, study, "peer")


def one_null(case, seed):
    study = case(np.random.default_rng([seed, 1]), 0)
    return {"false": estimate(bg.estimate_onset, study, seed).mask.any()}


def one_latency(case, seed):
    """Measure the rise to half the peak of a half sine, which takes a sixth of its length."""
    study, options = case(np.random.default_rng(seed), 1), {"window": (0.2, 0.45)}
    step = study.times[1] - study.times[0]
    truth = study.edges[0] - step + (np.ptp(study.edges) + 2 * step) / 6
    ours = estimate(bg.estimate_latency, study, seed, **options)
    peer = estimate(bg.estimate_latency, study, seed, study.best, **options)
    return {
        "covered": covers(ours.interval, truth),
        "our error": 1e3 * abs(ours.latency - truth),
        "peer error": 1e3 * abs(peer.latency - truth),
    }


def one_split(seed):
    """Compare the edges of two halves of the N170 data, which should not differ."""
    curves, _, times = recordings.n170()
    halves = np.split(np.random.default_rng(seed).permutation(curves), 2)
    results = [estimate(bg.estimate_onset, Study(half, times, (), 0), seed) for half in halves]
    return {
        edge: covers(bg.onset_difference(*results, paired=False, edge=edge).interval, 0)
        for edge in ("onset", "offset")
    }


def show(name, rows, columns):
    cells = []
    for column in columns:
        values = [row[column] for row in rows if column in row]
        mean = np.nanmean(values) * (100 if column in PERCENT else 1) if values else np.nan
        digits = int(column == "false" or column not in PERCENT)
        cells.append("" if np.isnan(mean) else f"{mean:.{digits}f}")
    print(f'   "{name}", {", ".join(cells)}', flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["false", *CASES, "latency", "halves"])
    parser.add_argument("-n", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    args = recordings.parse_args(parser)
    each, seeds = Parallel(args.jobs), range(10_000, 10_000 + args.n)
    for table in args.tables:
        if table == "false":
            for kind, cases in CASES.items():
                print(kind, ["false"])
                for name in (name for name in cases if name not in SAME_NULL):
                    nulls = (delayed(one_null)(cases[name], seed) for seed in range(5 * args.n))
                    show(name, each(nulls), ["false"])
            continue
        if table == "halves":
            show(table, each(delayed(one_split)(seed) for seed in seeds), ["onset", "offset"])
            continue
        if table == "latency":
            print(table, columns := ["covered", "our error", "peer error"])
            for name in ("N170 topography", "broad", "focal, weak", "groups of 20 + 20"):
                rows = each(delayed(one_latency)(CASES["pattern"][name], seed) for seed in seeds)
                show(name, rows, columns)
            continue
        columns = ["found", *["map"] * (table == "pattern"), "onset", "offset"]
        columns += [
            f"{who} {edge} error" for edge in ("onset", "offset") for who in ("our", "peer")
        ]
        print(table, columns)
        for name, case in CASES[table].items():
            with_map = table == "pattern" and "weak" in name
            rows = each(delayed(one_study)(case, seed, with_map) for seed in seeds)
            show(name, rows, columns)


if __name__ == "__main__":
    main()
