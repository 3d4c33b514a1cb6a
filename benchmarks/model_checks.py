"""How often check_model flags right and wrong fits, and the coverage of a window's mean.

python benchmarks/model_checks.py [onsets] [timing] [windows] [-n 100] [--recordings FOLDER]

Prints the rows of the tables in the manual.
"""

import argparse
from functools import partial

import mne
import numpy as np
import pandas as pd
import recordings
from onset_cases import TIMES, groups, one_sample, simulated_noise

import mne_bgamm as bg

FAST = {"backend": "laplace", "rng": 0}

mne.set_log_level("error")


def print_row(name, rows):
    """Print the percentage of studies in which each column is true."""
    table = pd.DataFrame(rows).eq(True)
    print(
        f'"{name}"', *(f"{key} {100 * share:.0f}" for key, share in table.mean().items()), sep=", "
    )


def flags(result):
    check = bg.check_model(result, rng=0)
    return {"any": check.misfit} | dict(check.table[["statistic", "misfit"]].to_numpy())


def half_sine(rng, height, n=20, early=0):
    """Return an effect from 300 ms, after a slow ramp of the other sign that starts at zero."""
    bump = np.sin(np.pi * np.clip((TIMES - 0.3) / 0.2, 0, 1))
    ramp = np.interp(TIMES, [0, 0.3, 0.31], [0, 1, 0])
    curves = simulated_noise(rng, n) + 2 * height * bump - early * ramp
    return bg.from_array(curves, TIMES), None, None


def onsets(n_studies):
    cases = {
        "No effect": lambda rng, _: half_sine(rng, 0),
        "Half sine": half_sine,
        "Half sine, 200 participants": partial(half_sine, n=200),
        "Slow ramp": one_sample("simulated", "slow ramp"),
        "Half sine, N170 noise": one_sample("N170", "half sine"),
        "10 + 25, the few twice as noisy": groups("simulated", (10, 25), (1.4, 0.7)),
        "Weak ramp first, where it is missed": partial(half_sine, early=0.6),
    }
    for name, case in cases.items():
        if not recordings.can_run(name, case, np.random.default_rng(0), 1):
            continue
        rows = []
        for seed in range(n_studies):
            data, contrast, _ = case(np.random.default_rng(seed), 1)
            result = bg.estimate_onset(data, contrast=contrast, **FAST)
            if "missed" not in name or result.onset > 0.25:
                rows.append(flags(result))
        print_row(f"{name} ({len(rows)})", rows)


def timing_study(rng, n=30, width=0.05, curvature=0, outlier=0):
    age = rng.normal(size=n)
    delays = 0.3 + 0.015 * rng.normal(size=n) + 0.01 * age + curvature * (age**2 - 1)
    delays[0] += outlier
    lags = TIMES - (delays[:, None] + [0, 0.01])[..., None]
    curves = rng.normal(4, 0.8, (n, 1, 1)) * np.exp(-0.5 * (lags / [[0.05], [width]]) ** 2)
    curves += 0.5 * simulated_noise(rng, 2 * n).reshape(curves.shape)
    data = bg.from_array(curves, TIMES, conditions=["a", "b"], predictors={"age": age})
    return bg.model_latency(data, "condition + age", window=(0.1, 0.5), sign=1, **FAST)


def timing(n_studies):
    cases = {
        "Right": {},
        "One condition 20 % wider": {"width": 0.06},
        "Curved in age": {"curvature": 0.01},
        "One participant 75 ms late": {"outlier": 0.075},
        "Right, 300 participants": {"n": 300},
    }
    for name, case in cases.items():
        count = max(n_studies // 4, 1) if "n" in case else n_studies  # Large studies are slow.
        seeds = map(np.random.default_rng, range(count))
        print_row(name, [flags(timing_study(rng, **case)) for rng in seeds])


def window_study(rng, n, design):
    """Return the result of a study whose true mean from 200 to 400 ms is 0.3."""
    if design == "items":
        return item_study(rng, n)
    effect = np.exp(-(((TIMES - 0.3) / 0.05) ** 2))
    effect *= 0.3 / effect[np.abs(TIMES - 0.3) < 0.101].mean()
    curves, few, x = simulated_noise(rng, n), np.arange(n) < n // 3, rng.normal(size=n)
    if design == "gaps":
        curves[np.ix_(few, np.abs(TIMES - 0.3) < 0.04)] = np.nan
    sizes = {"groups": 1 + few, "slope": 1 + np.abs(x)}.get(design, np.ones(n))
    curves = curves * sizes[:, None] + np.outer({"groups": few, "slope": x}.get(design, 1), effect)
    labels = {
        "groups": {"groups": list(np.where(few, "a", "b"))},
        "slope": {"predictors": {"x": x}},
    }
    data = bg.from_array(curves, TIMES, **labels.get(design, {}))
    contrast = {"groups": ("a", "b"), "slope": "x"}.get(design)
    return bg.estimate_onset(data, contrast=contrast, method="uncorrected")


def item_study(rng, n):
    times, related = np.arange(1, 6) / 10, np.arange(32) < 16
    values = rng.normal(size=(n, 32, 5)) + rng.normal(0.3 * related, 0.33)[:, None]
    index = pd.MultiIndex.from_product([range(n), range(32), times], names=["s", "word", "time"])
    table = pd.DataFrame({"value": values.ravel()}, index).reset_index()
    table = table.assign(c=np.where(table["word"] < 16, "a", "b"), word=table["word"].astype(str))
    data = bg.from_data_frame(table, value="value", subject="s", condition="c", trial="word")
    return bg.estimate_onset(data, contrast=("a", "b"), items="word", method="uncorrected")


def windows(n_studies):
    for design in ("one sample", "gaps", "groups", "slope", "items"):
        for n in (20, 200):
            rows = []
            for rng in map(np.random.default_rng, range(n_studies)):
                mean = window_study(rng, n, design).mean_effect((0.2, 0.4), equivalence=0.3)
                covers = mean.interval[0] < 0.3 < mean.interval[1]
                rows.append({"coverage": covers, "falsely equivalent": mean.equivalent})
            print_row(f"{design}, {n}", rows)


if __name__ == "__main__":
    parts = {"onsets": onsets, "timing": timing, "windows": windows}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("-n", type=int, default=100, help="studies of each case")
    arguments = recordings.parse_args(parser)
    for part in arguments.parts or parts:
        parts[part](arguments.n)
