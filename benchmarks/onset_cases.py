"""Studies with known edges, of many shapes, recordings and designs.

A case maps a generator and an effect height to (data, contrast, true edges or None).
"""

from functools import cache
from pathlib import Path

import mne
import numpy as np
import recordings
from recordings import n170

import mne_bgamm as bg
from mne_bgamm.studies.simulation import eeg_noise

DATA = recordings.folder() or Path("recordings")  # As it was at import, before --recordings.
TIMES = np.arange(-25, 151) / 250

NEEDS_RECORDINGS = "Pass --recordings FOLDER. benchmarks/recordings.py lists its files."

SHAPES = {
    "half sine": lambda u: np.sin(np.pi * u),
    "asymmetric": lambda u: np.sin(np.pi / 2 * np.minimum(u / 0.25, (1 - u) / 0.75)),
    "slow ramp": lambda u: np.minimum(u / 0.8, (1 - u) / 0.2),
    "quadratic edges": lambda u: np.sin(np.pi * u) ** 2,
    "fading tail": lambda u: u * (1 - u) ** 3 / 0.1055,
    "oscillating": lambda u: np.sin(3 * np.pi * u) * np.exp(0.15 - u),
    "two bumps": lambda u: np.sin(np.pi * np.minimum(np.minimum(u, 1 - u) / 0.35, 1)),
    "abrupt": np.ones_like,
    "to the end": lambda u: np.minimum(u / 0.15, 1),
}


def edges(times, shape, window):
    onset, offset = (times[np.abs(times - t).argmin()] for t in window)
    return onset, times[-1] if shape == "to the end" else offset


def effects(times, shape, window, delays):
    """Return a curve for each delay in samples, non-zero from the window's onset to its offset."""
    (onset, offset), step = edges(times, shape, window), times[1] - times[0]
    u = (times - step * np.asarray(delays)[:, None] - onset + step) / (offset - onset + 2 * step)
    inside = (u > 1e-6) & ((u < 1 - 1e-6) | (shape == "to the end"))
    return inside * SHAPES[shape](u.clip(0, 1))


def simulated_noise(rng, n, times=TIMES):
    """Return baseline-corrected curves of about unit variance, with the spectrum of EEG."""
    noise = eeg_noise(3 * n, times, rng).reshape(3, n, -1).sum(axis=0) / np.sqrt(3)
    return noise - noise[:, times < 0].mean(axis=1, keepdims=True)


@cache
def recording(name):
    """Return real participants' curves, as (participant, channel, time), and their times."""
    if name == "N170":
        return n170()[0], n170()[2]
    if name == "decoding":
        table = recordings.meg_decoding()
        return table.to_numpy()[:, None], table.columns.to_numpy()
    if name == "attention":
        curves = recordings.attention()[:, None, ::4]
        return curves, np.arange(curves.shape[-1]) / 256 - 0.2
    curves = recordings.impulsivity()[..., ::2]
    return curves, np.arange(curves.shape[-1]) / 250


def flipped(rng, curves, n):
    """Pick some participants' deviations from the mean, and give each a random sign."""
    chosen = rng.permutation(curves - curves.mean(axis=0))[:n]
    return (chosen.T * rng.choice([-1, 1], len(chosen))).T


def real_noise(rng, name, n=20):
    """Return curves of unit variance from one channel of a recording, and their times."""
    curves, times = recording(name)
    noise = flipped(rng, curves[:, rng.integers(curves.shape[1])], min(n, 3 * len(curves) // 4))
    return noise / noise.std(), times


@cache
def real_trials(participant):
    epochs = mne.read_epochs(recordings.require("n170_epochs")[participant], verbose="error")
    return epochs["car"].get_data(), epochs.times


def people(rng, n, shape, window, times=TIMES):
    """Return effects whose latencies vary by up to 12 ms, and whose heights by a fifth."""
    gains = 1 + 0.2 * rng.standard_normal((n, 1))
    return gains * effects(times, shape, window, rng.integers(-3, 4, n))


def one_sample(source, shape, window=(0.2, 0.45), gain=1):
    def case(rng, height):
        height *= gain
        if source == "simulated":
            times, curves = TIMES, simulated_noise(rng, 20)
            curves += 4 * height * people(rng, 20, shape, window)
        else:
            curves, times = real_noise(rng, source)
            curves += 2 * height * effects(times, shape, window, [0])
        return bg.from_array(curves, times), None, edges(times, shape, window)

    return case


def groups(source, sizes, noises=(1, 1), shape="half sine", window=(0.2, 0.45)):
    def case(rng, height):
        if source == "simulated":
            times, curves = TIMES, simulated_noise(rng, sum(sizes))
            effect = 4 * people(rng, sizes[0], shape, window)
        else:
            curves, times = real_noise(rng, source, sum(sizes))
            effect = 3 * effects(times, shape, window, [0])
        curves *= np.repeat(noises, sizes)[:, None]
        curves[: sizes[0]] += height * effect
        data = bg.from_array(curves, times, groups=np.repeat(["a", "b"], sizes))
        return data, ("a", "b"), edges(times, shape, window)

    return case


def spread_out(sd, gain, window=(0.2, 0.4)):
    def case(rng, height):
        delays = np.round(250 * rng.normal(0, sd, 20))
        curves = simulated_noise(rng, 20) + gain * height * effects(
            TIMES, "half sine", window, delays
        )
        return bg.from_array(curves, TIMES), None, edges(TIMES, "half sine", window)

    return case


def between_samples(rng, height, window=(0.2, 0.32)):
    """Return a very clear effect that leaves zero anywhere between two samples."""
    effect = effects(TIMES, "half sine", window, [rng.uniform()])
    data = bg.from_array(simulated_noise(rng, 20) + 15 * height * effect, TIMES)
    return data, None, tuple(TIMES[effect[0] > 0][[0, -1]])


def shared_response(rng, height, window=(0.2, 0.4)):
    """Return two groups whose one component, of latency SD 10 ms, differs only in height."""
    heights = 12 + 6 * height * np.repeat([[1], [0]], 60, axis=0)
    curves = heights * effects(TIMES, "half sine", window, rng.normal(0, 2.5, 120))
    data = bg.from_array(
        curves + simulated_noise(rng, 120), TIMES, groups=np.repeat(["a", "b"], 60)
    )
    return data, ("a", "b"), edges(TIMES, "half sine", window)


def slope(rng, height, window=(0.2, 0.45)):
    x = rng.standard_normal(30)
    curves = simulated_noise(rng, 30) + 3 * height * x[:, None] * people(
        rng, 30, "half sine", window
    )
    data = bg.from_array(curves, TIMES, predictors={"x": x})
    return data, "x", edges(TIMES, "half sine", window)


def one_participant(source, window=(0.2, 0.45)):
    def case(rng, height):
        if source == "simulated":
            times, trials = TIMES, simulated_noise(rng, 100)
            effect = people(rng, 50, "half sine", window)
        else:
            trials, times = real_trials(rng.integers(20))
            trials = rng.permutation(trials[:, rng.integers(trials.shape[1])])
            trials = trials[: len(trials) // 2 * 2] / trials.std(axis=0).mean()
            effect = effects(times, "half sine", window, [0])
        trials = trials.reshape(1, 2, -1, len(times))
        trials[0, 0] += 2 * height * effect
        data = bg.from_array(trials, times, conditions=["a", "b"])
        return data, ("a", "b"), edges(times, "half sine", window)

    return case


def one_average(rng, height, window=(0.2, 0.45)):
    trials, times = real_trials(rng.integers(20))
    trials = flipped(rng, trials[:, rng.integers(trials.shape[1])], len(trials))
    noise = trials.mean(axis=0) / (trials.std() / np.sqrt(len(trials)))
    curve = noise + 8 * height * effects(times, "half sine", window, [0])
    info = mne.create_info(["Cz"], 1 / (times[1] - times[0]), "eeg")
    return mne.EvokedArray(1e-6 * curve, info, times[0]), None, edges(times, "half sine", window)


RECORDINGS = ("N170", "decoding", "attention", "impulsivity")
CASES = {
    "shapes": {
        f"{shape}, {source} noise": one_sample(source, shape)
        for source in ("simulated", "N170")
        for shape in SHAPES
    },
    "clear": {
        f"{shape}, {gain} times as high": one_sample("simulated", shape, gain=gain)
        for gain in (4, 30)
        for shape in ("slow ramp", "quadratic edges", "fading tail")
    }
    | {"very clear, between samples": between_samples},
    "latencies": {f"latencies of SD {ms} ms": spread_out(ms / 1000, 4) for ms in (25, 50)},
    "recordings": {f"{name} noise": one_sample(name, "half sine") for name in RECORDINGS},
    "designs": {
        "15 + 15 participants": groups("simulated", (15, 15)),
        "10 + 25, the few twice as noisy": groups("simulated", (10, 25), (1.4, 0.7)),
        "4 + 20, the few twice as noisy": groups("simulated", (4, 20), (1.0, 0.5)),
        "60 + 60, on a shared response": shared_response,
        "15 + 15, N170 noise": groups("N170", (15, 15)),
        "slope over 30 participants": slope,
        "one participant's trials": one_participant("simulated"),
        "one participant, N170 trials": one_participant("N170"),
        "one average, N170 trials": one_average,
    },
}
