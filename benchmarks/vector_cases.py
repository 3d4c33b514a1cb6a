"""Studies of vector-valued effects with known edges, on the real noise of 30 channels.

A case maps a generator and an effect height to a `Study`. The noise is each participant's face
minus car in the N170 data, less the mean, with a random sign.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import recordings
from onset_cases import edges, effects, flipped, real_trials
from recordings import n170

import mne_bgamm as bg


@dataclass
class Study:
    """Curves (unit, [condition,] [channel,] time), how to read them, and the truth."""

    curves: np.ndarray
    times: np.ndarray
    edges: tuple
    best: int | None = None
    contrast: object = None
    layout: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)

    def data(self, channel=None):
        if self.best is None:
            return bg.from_array(self.curves, self.times, **self.layout)
        if channel is not None:
            return bg.from_array(self.curves[..., channel, :], self.times, **self.layout)
        labels = [f"channel {i}" for i in range(self.curves.shape[-2])]
        return bg.from_array(self.curves, self.times, labels=labels, **self.layout)


@cache
def head():
    """Return the noise at unit size, its times, and some topographies of unit height."""
    curves, info, times = n170()
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    near = np.exp(-0.5 * np.sum((places[:, None] - places) ** 2, axis=-1) / 0.07**2)
    maps = {
        "N170": curves[..., (times > 0.14) & (times < 0.18)].mean(axis=(0, 2)),
        "broad": near[info.ch_names.index("Pz")],
        "focal": near[info.ch_names.index("C3")] ** 5,
    }
    maps = {name: each - each.mean() for name, each in maps.items()}
    return curves / curves.std(), times, {name: x / np.abs(x).max() for name, x in maps.items()}


def planted(rng, n, topography, shape, window, times):
    """Return effects (unit, channel, time) that differ in height, latency and topography.

    Heights have an SD of 30 %, latencies one of 5 ms, and each channel one of half the map's RMS.
    """
    own = topography * (1 + 0.3 * rng.standard_normal((n, 1)))
    own += 0.5 * topography.std() * rng.standard_normal(own.shape)
    delays = rng.normal(0, 0.005, n) / (times[1] - times[0])
    return own[..., None] * effects(times, shape, window, delays)[:, None]


def best_channel(topography, noise):
    return int(np.argmax(np.abs(topography) / noise.std(axis=(0, 2))))


def one_sample(name, size, shape="half sine", window=(0.2, 0.45), n=20, earlier=0.0, lead=0.1):
    """Plant an effect, and ``lead`` before it a focal one of 120 ms and the height ``earlier``."""

    def case(rng, height):
        curves, times, maps = head()
        effect, first = planted(rng, n, maps[name], shape, window, times), window
        if earlier:
            first = window[0] - lead, window[0] - lead + 0.12
            effect += earlier * planted(rng, n, maps["focal"], "half sine", first, times)
        truth = edges(times, shape, first)[0], edges(times, shape, window)[1]
        best = best_channel(maps["focal" if earlier else name], curves)
        return Study(flipped(rng, curves, n) + size * height * effect, times, truth, best)

    return case


def real_effect(rng, height):
    """Plant the mean of the N170 data from 100 to 620 ms, whose topography keeps changing."""
    curves, times, _ = head()
    window = edges(times, "abrupt", (0.1, 0.62))
    effect = curves.mean(axis=0) * effects(times, "abrupt", window, [0])
    best = n170()[1].ch_names.index("Oz")
    return Study(flipped(rng, curves, 30) + height * effect, times, window, best)


def groups(sizes, noises, size, window=(0.2, 0.45), *, pattern=True, covariate=False):
    """Plant an effect in the first group; without ``pattern``, at a random channel."""

    def case(rng, height):
        curves, times, maps = head()
        values = flipped(rng, curves, sum(sizes)) * np.repeat(noises, sizes)[:, None, None]
        values += curves.mean(axis=0)
        best, options = best_channel(maps["N170"], curves), {}
        effect = size * height * planted(rng, sizes[0], maps["N170"], "half sine", window, times)
        if covariate:
            age = rng.standard_normal(len(values)) + 1.2 * (np.arange(len(values)) < sizes[0])
            aged = maps["broad"][:, None] * effects(times, "half sine", (0.05, 0.6), [0])
            values += 2 * age[:, None, None] * (aged if pattern else aged[np.argmax(maps["broad"])])
            options = {"covariates": {"age": age}}
        if not pattern:
            values, effect = values[:, rng.integers(values.shape[1])], effect[:, best]
        values[: sizes[0]] += effect
        names = tuple("abcd"[: len(sizes)])
        layout, truth = {"groups": np.repeat(names, sizes)}, edges(times, "half sine", window)
        return Study(values, times, truth, best if pattern else None, names, layout, options)

    return case


def slope(rng, height, window=(0.2, 0.45)):
    curves, times, maps = head()
    x = rng.standard_normal(30)
    effect = x[:, None, None] * planted(rng, 30, maps["N170"], "half sine", window, times)
    values = flipped(rng, curves, 30) + 2.5 * height * effect
    truth, best = edges(times, "half sine", window), best_channel(maps["N170"], curves)
    return Study(values, times, truth, best, "x", {"predictors": {"x": x}})


def within(n, noises, size, window=(0.2, 0.45), *, pattern=False):
    """Conditions with different people's noise. Two of them have effects, 50 ms apart."""

    def case(rng, height):
        curves, times, maps = head()
        values = np.stack([noise * flipped(rng, curves, n) for noise in noises], axis=1)
        best, later = best_channel(maps["N170"], curves), np.add(window, 0.05)
        effect = np.zeros(values.shape)
        effect[:, 0] = planted(rng, n, maps["N170"], "half sine", window, times)
        effect[:, 1] = planted(rng, n, maps["N170"], "half sine", later, times)
        if not pattern:
            values, effect = values[:, :, rng.integers(values.shape[2])], effect[:, :, best]
        names = tuple("abcd"[: len(noises)])
        truth = edges(times, "half sine", window)[0], edges(times, "half sine", later)[1]
        values = values + size * height * effect
        return Study(values, times, truth, best if pattern else None, names, {"conditions": names})

    return case


def trials(n_levels, size, window=(0.2, 0.45), *, pattern):
    """One participant's real trials, at 6 channels or one of them, with random labels."""

    def case(rng, height):
        values, times = real_trials(rng.integers(len(recordings.require("n170_epochs"))))
        values = rng.permutation(values)[: len(values) // n_levels * n_levels]
        values = values / values.std(axis=0).mean()
        own = rng.standard_normal(values.shape[1])
        own, best = own / np.abs(own).max(), best_channel(own, values)
        values = values.reshape(1, n_levels, -1, *values.shape[1:])
        values[0, 0] += size * height * own[:, None] * effects(times, "half sine", window, [0])
        names, truth = tuple("abcd"[:n_levels]), edges(times, "half sine", window)
        values = values if pattern else values[..., best, :]
        return Study(values, times, truth, best if pattern else None, names, {"conditions": names})

    return case


def dense(rng, height, window=(0.2, 0.45)):
    """306 channels of rank 80, as after Maxwell filtering: mixtures of three people's noise."""
    curves, times, maps = head()
    sources = np.concatenate([flipped(rng, curves, 20) for _ in range(3)], axis=1)[:, :80]
    mixing = np.random.default_rng(0).standard_normal((306, 80))
    effect = mixing[:, :30] @ planted(rng, 20, maps["N170"], "half sine", window, times)
    noise = mixing @ sources
    best = best_channel(mixing[:, :30] @ maps["N170"], noise)
    return Study(noise + 3 * height * effect, times, edges(times, "half sine", window), best)


CASES = {
    "pattern": {
        "N170 topography": one_sample("N170", 3),
        "weak": one_sample("N170", 1.2),
        "strong": one_sample("N170", 10),
        "broad": one_sample("broad", 3),
        "broad, weak": one_sample("broad", 1),
        "focal, weak": one_sample("focal", 0.7),
        "brief": one_sample("N170", 3, window=(0.11, 0.2)),
        "fast rise, long decay": one_sample("N170", 3, "fading tail", (0.1, 0.6)),
        "reversing": one_sample("N170", 3, "oscillating", (0.15, 0.55)),
        "after a focal one of half the height": one_sample("N170", 3, earlier=0.5),
        "after a focal one of a quarter": one_sample("N170", 3, earlier=0.25),
        "after a focal one of a sixth": one_sample("N170", 3, earlier=1 / 6),
        "40 ms after a focal one of a quarter": one_sample("N170", 8, earlier=0.25, lead=0.04),
        "the real N170 effect": real_effect,
        "10 participants": one_sample("N170", 4, n=10),
        "306 channels of rank 80": dense,
        "groups of 20 + 20": groups((20, 20), (1, 1), 4),
        "groups of 10 + 25, the few twice as noisy": groups((10, 25), (1.4, 0.7), 5),
        "groups of 20 + 20, adjusted for age": groups((20, 20), (1, 1), 4, covariate=True),
        "slope over 30": slope,
        "one participant's trials": trials(2, 1.5, pattern=True),
        "3 conditions": within(20, (1, 1, 1), 4, pattern=True),
        "3 groups of 13": groups((13, 13, 13), (1, 1, 1), 4),
    },
    "levels": {
        "3 conditions of 20": within(20, (1, 1, 1), 4),
        "3 conditions of 20, weak": within(20, (1, 1, 1), 2),
        "4 conditions of 12, one twice as noisy": within(12, (1, 1, 1, 2), 4),
        "groups of 13 + 13 + 13": groups((13, 13, 13), (1, 1, 1), 4, pattern=False),
        "groups of 6 + 12 + 22, the few twice as noisy": groups(
            (6, 12, 22), (1.4, 0.7, 0.7), 6, pattern=False
        ),
        "groups of 4 + 4 + 4": groups((4, 4, 4), (1, 1, 1), 8, pattern=False),
        "groups of 13 + 13 + 13, adjusted for age": groups(
            (13, 13, 13), (1, 1, 1), 4, pattern=False, covariate=True
        ),
        "3 conditions of one participant's trials": trials(3, 2, pattern=False),
    },
}
# Without an effect, these are the first of their table.
SAME_NULL = {*list(CASES["pattern"])[1:14], "3 conditions of 20, weak"}
