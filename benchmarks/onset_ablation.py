"""What each part of the default method gains: the same studies, with that part switched off.

python benchmarks/onset_ablation.py [-n 30] [--parts NAME ...] [--cases NAME ...]
    [--recordings FOLDER]

The loss of a case is the interval score of its 95 % intervals: their width, plus 40 times the
distance by which they miss. Each part is given with the case that suffers most without it.
"""

import argparse
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import numpy as np
import onset_real
import onset_spread
import recordings
from joblib import Parallel, delayed
from mne.filter import filter_data
from onset_accuracy import estimate
from onset_cases import CASES, TIMES, edges, effects, groups, people, simulated_noise
from scipy.ndimage import gaussian_filter1d

import mne_bgamm as bg
from mne_bgamm.methods.bgamm import constants, latency
from mne_bgamm.methods.bgamm.blur import Blur

SINE = (0, 1, 0, 0, 0)
WITHOUT = {
    "nothing": {},
    "energy weights": {"ENERGY_POWER": 0},
    "whole bumps": {"BUMP_FORMS": (1e-6,) * 5, "FURTHER_ODDS": (0.08, 0.08)},
    "lopsided bumps": {"LOPSIDED": (3.0, 0.0)},
    "forms other than the sine": {"FLANK_FORMS": (SINE, SINE), "BUMP_FORMS": 28 * np.array(SINE)},
    "jumps": {"JUMP": 1e-30},
    "edges between samples": {"BETWEEN_SAMPLES": 0},
    "latencies": {"LATENCY_SD": 1e-12},
    "the latencies' own distribution": {"smooth_distribution": lambda *_: Blur().cumulative},
    "less blur by a spread that noise could give": {"MOST_CHANCE": 0},
    "the cap on that spread": {"MOST_CHANCE": 1e9},
    "edges that stay sharp": {"SHARP": 1e-300},
    "bells for short flanks": {"SHORT_FLANK": (0, 0)},
    "plateaus": {"PLATEAU": (0, 0)},
    "the height that a blur takes": {"MOST_BLUR_LOSS": 1},
    "outliers' weights": {"OUTLIER": (1e9, 0.1)},
    "added white noise": {"NUGGET": 1e-4},
    "less weight in the baseline": {"IN_BASELINE": 1},
    "missed windows": {"FURTHER_ODDS": (0, 0)},
    "low further windows": {"LOW_WEIGHTS": (0, 0)},
    "fewer missed windows beside strong effects": {"WEAK_EFFECT": (1, 0)},
    "false windows": {"SECOND_WINDOW_ODDS": (1e9, 1e9)},
}


def real(name, rng, _):
    data, onset = onset_real.study(name, rng)
    return data, None, (onset,)


def low_passed(rng, _, window=(0.2, 0.45)):
    """Filter effect and noise alike, to half their amplitude at about 30 Hz."""
    curves = simulated_noise(rng, 20) + 4 * people(rng, 20, "half sine", window)
    data = bg.from_array(gaussian_filter1d(curves, 1.5), TIMES)
    return data, None, edges(TIMES, "half sine", window)


def steeply_low_passed(rng, _, window=(0.2, 0.45)):
    """Filter as MNE does at 30 Hz, which leaves no noise at higher frequencies."""
    curves = simulated_noise(rng, 20) + 8 * effects(TIMES, "half sine", window, [0])
    data = bg.from_array(filter_data(curves, 250, None, 30, verbose="error"), TIMES)
    return data, None, edges(TIMES, "half sine", window)


def ramp(rng, _, start=0.2):
    """Return 100 people whose effect rises linearly in the SD of their latencies, 30 ms."""
    since = TIMES - rng.normal(start, 0.03, (100, 1))
    curves = 6 * np.minimum(since / 0.03, (0.3 - since) / 0.1).clip(0, 1)
    return bg.from_array(curves + simulated_noise(rng, 100), TIMES), None, (start + 0.004,)


def spread(rng, _, n=40):
    curves = onset_spread.people(rng, n, onset_spread.RISE)
    return bg.from_array(curves, onset_spread.TIMES), None, (onset_spread.ONSET,)


def flat_spread(rng, _, start=0.2):
    """Return 200 people whose latencies are uniform, with an SD of 40 ms."""
    since = TIMES - start - rng.uniform(-0.07, 0.07, (200, 1))
    curves = 4 * np.sin(np.pi / 2 * np.minimum(since / 0.06, (0.2 - since) / 0.14).clip(0))
    return bg.from_array(curves + simulated_noise(rng, 200), TIMES), None, (start + 0.004,)


def overlap(rng, _):
    """Return 500 people with two components, 120 ms apart, whose heights vary independently."""
    times = onset_spread.TIMES
    shapes = np.sin(np.pi * np.clip((times - onset_spread.START - [[0], [0.12]]) / 0.25, 0, 1))
    curves = rng.normal(5, 2.5, (500, 2)) @ shapes + simulated_noise(rng, 500, times)
    return bg.from_array(curves, times), None, (onset_spread.ONSET,)


def blink(rng, _, window=(0.2, 0.45)):
    curves = simulated_noise(rng, 20) + 4 * people(rng, 20, "half sine", window)
    curves[0] += 40 * people(rng, 1, "half sine", (0.05, 0.35))[0]
    return bg.from_array(curves, TIMES), None, edges(TIMES, "half sine", window)


STUDIES = {
    name: partial(real, name) for name in ("auditory", "n170_occipital", "reward", "rsvp_short")
}
STUDIES |= {
    name: CASES["shapes"][name]
    for name in (
        "half sine, N170 noise",
        "asymmetric, N170 noise",
        "fading tail, simulated noise",
        "abrupt, simulated noise",
    )
}
STUDIES |= {"low-passed": low_passed, "a blink": blink, "spread ramp": ramp, "wide spread": spread}
STUDIES |= {"steep low-pass": steeply_low_passed, "overlapping components": overlap}
STUDIES["wide spread in 20"] = partial(spread, n=20)
STUDIES["uniform latencies"] = flat_spread
STUDIES["between samples"] = CASES["clear"]["very clear, between samples"]
STUDIES["one average"] = CASES["designs"]["one average, N170 trials"]
STUDIES["abrupt, between groups"] = groups("simulated", (15, 15), shape="abrupt")


def score(case, parts, seed):
    """Return the loss and the error, in ms, without each part; NaN where nothing is found."""
    data, contrast, truth = STUDIES[case](np.random.default_rng(seed), 1)
    rows = []
    for part in parts:
        with ExitStack() as stack:
            for name, value in WITHOUT[part].items():
                stack.enter_context(
                    patch.object(constants if name.isupper() else latency, name, value)
                )
            found = estimate(data, contrast, seed, backend="laplace")
        lower, upper = np.transpose([found.onset_interval, found.offset_interval][: len(truth)])
        miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
        error = np.abs(np.subtract([found.onset, found.offset][: len(truth)], truth))
        rows.append([np.mean(upper - lower + 40 * miss), error.mean()])
    return 1e3 * np.array(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=30)
    parser.add_argument("--parts", nargs="+", choices=WITHOUT, default=list(WITHOUT)[1:])
    parser.add_argument("--cases", nargs="+", choices=STUDIES, default=list(STUDIES))
    args = recordings.parse_args(parser)
    rng = np.random.default_rng(0)
    args.cases = [case for case in args.cases if recordings.can_run(case, STUDIES[case], rng, 1)]
    if not args.cases:
        parser.error("no case is left")
    seeds, parts = range(30_000, 30_000 + args.n), ["nothing", *args.parts]
    scores = np.array(
        [Parallel(2)(delayed(score)(case, parts, s) for s in seeds) for case in args.cases]
    )
    means, found = np.nanmean(scores, axis=1), np.isfinite(scores[..., 0]).mean(axis=1)
    ratios = means / means[:, :1]
    print("Without, worst case, its loss, its error, mean loss (times the full model's), found")
    for i, part in enumerate(parts):
        worst = ratios[:, i, 0].argmax()
        cells = *ratios[worst, i], np.exp(np.log(ratios[:, i, 0]).mean()), found[:, i].min()
        print(f'   {part}, "{args.cases[worst]}", ' + ", ".join(f"{x:.2f}" for x in cells))
