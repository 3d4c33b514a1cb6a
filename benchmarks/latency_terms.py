"""Coverage and errors of model_latency's terms, and the calibration of its samplers.

python benchmarks/latency_terms.py [n_studies] [simulated calibration real] [--recordings FOLDER]

Errors are in ms. On recordings, those of the better of the peak and the half area are in brackets.
"""

import argparse

import mne
import numpy as np
import recordings
from scipy import stats
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from timing import finish, report

import mne_bgamm as bg
from mne_bgamm.checks import holding_warnings
from mne_bgamm.sampling.nuts import SamplerSettings, sample_nuts
from mne_bgamm.timing.constants import PRIOR_SCALE
from mne_bgamm.timing.likelihood import Likelihoods
from mne_bgamm.timing.regression import Regression

TIMES = np.arange(0.2, 0.601, 0.004)
COVERAGE, GROUP = 0.92, 0.02
CASES = {
    "a delay": {"delay": 0.015},
    "a delay, 200 people": {"delay": 0.015, "n": 200},
    "a delay, thrice the noise": {"delay": 0.015, "noise": 0.6},
    "half the height": {"height": 0.5},
    "1.4 times the width": {"width": 1.4},
    "1.4 times the width, 200 people": {"width": 1.4, "n": 200},
    "1.4 times the width, the rise": {"width": 1.4, "measure": "rise"},
    "time stretched by 5 %": {"stretch": 1.05},
    "a quarter without the component": {"delay": 0.015, "absent": 0.25, "noise": 0.1},
}


def pink_noise(shape, rng):
    """Return noise of SD 1 from 1 to 30 Hz."""
    frequencies = np.fft.rfftfreq(512, TIMES[1] - TIMES[0])
    gain = ((frequencies > 0.9) & (frequencies < 30)) / np.sqrt(frequencies + 1e-9)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(*shape, 512))) * gain)
    return noise[..., : len(TIMES)] / noise.std()


def scores(model, truths):
    """Return the error of each contrast, and whether its interval holds the truth."""
    found = [(model.contrast(contrast), truth) for contrast, truth in truths.items()]
    return [[abs(f.difference - t), f.interval[0] <= t <= f.interval[1]] for f, t in found]


def show(name, rows, detail=""):
    error, covered = np.mean(rows, axis=0)
    least = round(stats.binom.ppf(0.01, len(rows), COVERAGE) / len(rows), 2)
    report(f"{name}: coverage", covered, at_least=least, detail=f"error {1e3 * error:.1f}{detail}")


def simulated_study(
    rng, n=20, noise=0.2, delay=0.0, height=1, width=1, stretch=1, absent=0, measure="shift"
):
    """Gaussian components of SD 40 ms, in people whose latencies have an SD of 20 ms."""
    patient, has = np.arange(n) % 2, np.arange(n) >= absent * n
    centres = 0.39 + GROUP * (patient - 0.5) + rng.normal(0, 0.02, n)
    centres = centres[:, None] * [1, stretch] + [0, delay] + rng.normal(0, 0.005, (n, 2))
    widths = 0.04 * np.array([[1], [width * stretch]])
    heights = np.outer(rng.lognormal(0, 0.3, n) * has, [1, height])[..., None]
    curves = heights * np.exp(-0.5 * ((TIMES - centres[..., None]) / widths) ** 2)
    curves += noise * pink_noise((n, 2), rng)
    data = bg.from_array(curves, TIMES, conditions=["a", "b"], groups=np.array(["x", "y"])[patient])
    options = {
        "measure": measure,
        "window": (0.2, 0.6),
        "sign": 1,
        "backend": "laplace",
        "rng": rng,
    }
    model = bg.model_latency(data, "group * condition", **options)
    earlier = np.sqrt(2 * np.log(2)) * np.ptp(widths) * (measure == "rise")
    truths = {
        ("y", "x"): GROUP * (1 + stretch) / 2,
        ("b", "a"): delay + 0.39 * (stretch - 1) - earlier,
    }
    none = model.participants["latency"].isna().to_numpy().reshape(n, 2)
    return [*scores(model, truths), [none[has].mean(), none[~has].mean() if absent else np.nan]]


def simulated(n_studies):
    for name, case in CASES.items():
        count = n_studies // 4 if "n" in case else n_studies
        rows = np.array([simulated_study(np.random.default_rng(s), **case) for s in range(count)])
        show(f"{name}, group", rows[:, 0])
        show(f"{name}, condition", rows[:, 1])
        if "absent" in case:
            lost, found = rows[:, 2].mean(axis=0)
            report("Curves with the component and no latency", lost, at_most=0.01)
            report("Curves with neither", found)


def prior_ranks(rng, sampler):
    """Draw a study from the prior, and rank its parameters among 19 posterior draws."""
    truth = PRIOR_SCALE * rng.standard_normal(4)
    truth[2:] = np.abs(truth[2:])
    strata, design = np.arange(24) % 2, np.c_[np.ones(24), rng.normal(0, 0.5, 24)]
    errors = rng.uniform(0.02, 0.15, 24)
    seen = rng.normal(design @ truth[:2], np.hypot(truth[2:][strata], errors))
    # In one row of five, a neighbouring peak is measured: each likelihood has two modes.
    seen += 0.3 * (rng.random(24) < 0.2)
    modes = seen[:, None] - [0, 0.3]
    likelihoods = Likelihoods(np.tile([0.8, 0.2], (24, 1)), modes, np.outer(errors**2, [1, 1]))
    regression = Regression(likelihoods, design, strata)
    mode = regression.mode()
    if sampler is None:
        x = regression.laplace(mode.x, 190, rng)
    else:
        with holding_warnings():
            x = sample_nuts(regression, mode.x, mode.covariance, sampler, rng=rng).x
    return np.sum(np.hstack(regression.split(x[::10])) < truth, axis=0)


def calibration(n_studies):
    """Simulation-based calibration (Talts et al., 2018): the ranks must be uniform."""
    for name, sampler in {"PyMC": SamplerSettings(190, 100, 1), "Laplace": None}.items():
        ranks = np.array([prior_ranks(np.random.default_rng(s), sampler) for s in range(n_studies)])
        p_values = [stats.chisquare(np.bincount(r // 4, minlength=5)).pvalue for r in ranks.T]
        report(f"{name}: least p of uniform ranks, of 4", min(p_values), at_least=0.01 / 4)


def classical(curves, times, window):
    """Return the peak and the half-area latency above the mid-range, of smoothed curves."""
    inside = (times >= window[0]) & (times <= window[1])
    at = np.linspace(*times[inside][[0, -1]], 201)
    curves = CubicSpline(times, gaussian_filter1d(curves, inside.sum() / 30), axis=1)(at)
    area = np.maximum(curves - (curves.max(1) + curves.min(1))[:, None] / 2, 0).cumsum(axis=1)
    return np.c_[at[curves.argmax(axis=1)], at[np.sum(area < area[:, -1:] / 2, axis=1)]]


def real_study(saved, rng):
    """Delay up to 40 real people by a group and by an age that goes with it."""
    times, window, sign = saved["times"], tuple(saved["window"]), int(saved["sign"])
    curves = sign * rng.permutation(saved["curves"] - np.nan_to_num(saved["chance"]))[:40]
    patient = np.arange(len(curves)) % 2
    design = np.c_[patient, rng.normal(patient)]
    design, truth = design - design.mean(axis=0), 0.05 * np.ptp(window) * rng.choice([-1, 0, 1], 2)
    moved = (times - (design @ truth)[:, None]).clip(*times[[0, -1]])
    curves = np.array([CubicSpline(times, y)(at) for y, at in zip(curves, moved, strict=True)])
    groups = np.array(["x", "y"])[patient]
    data = bg.from_array(curves, times, groups=groups, predictors={"age": design[:, 1]})
    model = bg.model_latency(data, "group + age", window=window, sign=1, backend="laplace", rng=rng)
    peers = np.abs(np.linalg.lstsq(design, classical(curves, times, window))[0] - truth[:, None])
    return np.c_[scores(model, {("y", "x"): truth[0], "age": truth[1]}), peers]


def real(n_studies):
    ratios = []
    for name in recordings.effect_names():
        saved = recordings.effect(name)
        rows = np.vstack([real_study(saved, np.random.default_rng(s)) for s in range(n_studies)])
        peer = rows[:, 2:].mean(axis=0).min()
        show(name, rows[:, :2], f" ({1e3 * peer:.1f})")
        ratios.append(rows[:, 0].mean() / peer)
    if ratios:
        report("Error over the better peer's, geometric mean", stats.gmean(ratios), at_most=0.8)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (simulated, calibration, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("n_studies", nargs="?", type=int, default=100)
    parser.add_argument("parts", nargs="*", default=list(parts))
    args = recordings.parse_args(parser)
    mne.set_log_level("error")
    for part in args.parts:
        parts[part](args.n_studies)
    finish()
