"""Coverage of onsets where people differ in timing, from 20 to 500 of them.

python benchmarks/onset_spread.py [onset] [groups] [difference] [map] [-n 100] [--sizes 20 80 500]
    [--spreads 0.02 0.06]

The effect rises in 60 ms and falls in 140. Heights are log-normal. Prints the manual's rows.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed
from onset_accuracy import covers, estimate
from onset_cases import simulated_noise

import mne_bgamm as bg

TIMES = np.arange(-25, 101) / 125
START, RISE, FALL = 0.248, 0.06, 0.14
ONSET = TIMES[TIMES > START + 1e-9][0]


def people(rng, n, spread, height=4.0):
    since = TIMES - rng.normal(START, spread, (n, 1))
    shapes = np.sin(np.pi / 2 * np.minimum(since / RISE, (RISE + FALL - since) / FALL).clip(0))
    return height * rng.lognormal(0, 0.3, (n, 1)) * shapes + simulated_noise(rng, n, TIMES)


def fit(curves, contrast=None, **labels):
    data = bg.from_array(curves, TIMES, **labels)
    return estimate(data, contrast, 0, backend="laplace", n_permutations=256)


def summary(result):
    return result.onset - ONSET, np.subtract(result.onset_interval, ONSET), result.latency_sd


def onset(rng, n, spread):
    return summary(fit(people(rng, n, spread)))


def groups(rng, n, spread):
    """Two groups of half the people, in which one component differs in height."""
    curves = np.vstack([people(rng, n // 2, spread, height) for height in (8, 2)])
    return summary(fit(curves, ("a", "b"), groups=np.repeat(["a", "b"], n // 2)))


def difference(rng, n, spread):
    """Two groups with one mean onset, of which only one varies much in timing."""
    wide, narrow = (fit(people(rng, n, each)) for each in (spread, 0.005))
    found = bg.onset_difference(wide, narrow, paired=False)
    return found.difference, found.interval, wide.latency_sd


def one_row(rng, n, spread):
    """Map the first of four rows, of which the others hold only noise."""
    curves = np.stack([people(rng, n, spread, height) for height in (4, 0, 0, 0)], axis=1)
    data = bg.from_array(curves, TIMES, labels=list("abcd"))
    return summary(bg.estimate_map(data, n_permutations=256, rng=0, verbose="error").row("a"))


CASES = {"onset": onset, "groups": groups, "difference": difference, "map": one_row}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("-n", type=int, default=100)
    parser.add_argument("--sizes", nargs="+", type=int, default=[20, 80, 500])
    parser.add_argument("--spreads", nargs="+", type=float, default=[0.02, RISE])
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    print("Case, SD, People, Found, Coverage, Width, Bias, Estimated SD")
    for name in args.cases:
        for spread in args.spreads:
            for n in args.sizes:
                generators = (np.random.default_rng([seed, n]) for seed in range(args.n))
                rows = Parallel(args.jobs)(delayed(CASES[name])(x, n, spread) for x in generators)
                found = [row for row in rows if np.isfinite(row[0])]
                errors, intervals, sds = zip(*found, strict=True)
                covered = np.mean([covers(interval, 0) for interval in intervals])
                cells = 1e3 * spread, n, 100 * len(found) / args.n, 100 * covered
                cells += tuple(1e3 * np.mean(x) for x in (np.diff(intervals), errors, sds))
                print(f"   {name}, " + ", ".join(f"{x:.0f}" for x in cells), flush=True)


if __name__ == "__main__":
    main()
