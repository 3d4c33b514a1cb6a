"""Model selection maps: planted models in the design of Harris et al. (2018), real data, speed.

python benchmarks/model_selection.py [recovery] [n170] [speed] [--recordings FOLDER]
"""

import argparse

import mne
import numpy as np
import recordings
from scipy import special
from threadpoolctl import threadpool_limits
from timing import finish, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import eeg_noise

CONDITIONS = [f"{a}/{p}" for p in ("predicted", "unpredicted") for a in ("unattended", "attended")]
MODELS = {
    "null": None,
    "opposition": dict(zip(CONDITIONS, [1, 2, 2, 3], strict=True)),
    "interaction": dict(zip(CONDITIONS, [1, 4, 2, 3], strict=True)),
}


def recovery(n_runs=5):
    """21 participants, 400 tones of which 15 % are deviants, 16 channels and -100 to 400 ms."""
    rng, times = np.random.default_rng(0), np.arange(-10, 41) / 100
    info = mne.create_info(mne.channels.make_standard_montage("biosemi16").ch_names, 100, "eeg")
    info.set_montage("biosemi16")
    truth = np.zeros((16, len(times)), int)
    truth[
        np.ix_(np.isin(info.ch_names, ["Fz", "F3", "F4", "Cz"]), (times > 0.225) & (times < 0.365))
    ] = 1
    truth[np.ix_(np.isin(info.ch_names, ["C3", "Cz", "C4"]), (times > 0.145) & (times < 0.205))] = 2
    condition = np.repeat(range(4), [170, 170, 30, 30])
    events = np.column_stack([np.arange(400), np.zeros(400, int), condition])
    steps = np.array([[0] * 4, *(list(MODELS[name].values()) for name in list(MODELS)[1:])])
    signal = np.moveaxis(steps[truth][..., condition], -1, 0)
    print("step (SD)  data     planted points in the right map  other points in a wrong map")
    for step in sized((0.15, 0.3), (0.3,)):
        scores = {"Epochs": [], "Evokeds": []}
        for _ in range(sized(n_runs, 1)):
            epochs = [
                mne.EpochsArray(
                    1e-5 * (gain * signal + eeg_noise(400 * 16, times, rng).reshape(signal.shape)),
                    info,
                    events,
                    times[0],
                    dict(zip(CONDITIONS, range(4), strict=True)),
                )
                for gain in rng.normal(step, step / 4, sized(21, 2))
            ]
            evokeds = [own.average(by_event_type=True) for own in epochs]
            for name, data in ("Epochs", epochs), ("Evokeds", evokeds):
                maps = bg.group_bms(bg.log_evidence(data, MODELS)).probability_maps(min_extent=4)
                right = [maps.mask[model][truth == model].mean() for model in range(3)]
                wrong = np.any([maps.mask[model] & (truth != model) for model in (1, 2)], axis=0)
                scores[name].append([*right, wrong.mean()])
        for name, rows in scores.items():
            *right, wrong = np.mean(rows, axis=0)
            shown = ", ".join(f"{m} {r:.0%}" for m, r in zip(MODELS, right, strict=True))
            print(f"{step:<11}{name:9}{shown}; {wrong:.2%}", flush=True)


def n170():
    """Whether faces and cars differ, in the 20 participants with single trials."""
    epochs = recordings.n170_epochs()
    for scale in sized((0.35, 1), (1,)):
        evidence = bg.log_evidence(epochs, {"same": None, "differ": "condition"}, prior_scale=scale)
        maps = bg.group_bms(evidence).probability_maps("exceedance", threshold=0.95, min_extent=3)
        print(f"prior_scale={scale}", maps, sep="\n")


def loop_over_points(evidence):
    """Run the paper's iteration at one point after another, for the two probabilities it maps."""
    n_models = evidence.shape[1]
    nodes, weights = np.polynomial.legendre.leggauss(40)
    results = []
    for point in evidence.transpose(2, 0, 1):
        likelihood = np.exp(point - point.max(axis=1, keepdims=True))
        alpha, previous = np.ones(n_models), 0
        while np.abs(alpha - previous).max() > 1e-8 * len(point):
            belief = likelihood * np.exp(special.digamma(alpha))
            alpha, previous = 1 + (belief / belief.sum(axis=1, keepdims=True)).sum(axis=0), alpha
        if n_models == 2:
            exceedance = special.betainc(alpha[::-1], alpha, 0.5)
        else:
            half = alpha.max() + 10
            x = half * (nodes[:, None] + 1)
            below = special.gammainc(alpha, x)
            density = np.exp((alpha - 1) * np.log(x) - x - special.gammaln(alpha))
            exceedance = half * weights @ (density / below * below.prod(axis=1, keepdims=True))
        results.append([alpha / alpha.sum(), exceedance])
    return np.moveaxis(results, 0, -1)


def speed():
    """21 participants and 64 x 250 points, whose log evidences differ by a few nats."""
    rng = np.random.default_rng(1)
    for n_models in 2, 3, 8:
        evidence = rng.normal(-2000, 2, (21, n_models, sized(64, 2), 250))
        tenth = evidence.reshape(21, n_models, -1)[..., ::10]
        result = bg.group_bms(tenth[..., :50])
        looped = loop_over_points(tenth[..., :50])
        np.testing.assert_allclose([result.expected, result.exceedance], looped, atol=1e-4)
        ours = seconds(lambda x=evidence: bg.group_bms(x))
        bare = 10 * seconds(lambda x=tenth: loop_over_points(x), repeats=2)
        each = 100 * seconds(
            lambda x=tenth: [bg.group_bms(x[..., p]) for p in range(sized(160, 2))], 2
        )
        report(f"{n_models} models: loop of group_bms / map", each / ours, at_least=50)
        detail = f"{bare:.1f} s, {ours:.3f} s"
        report(f"{n_models} models: bare loop / map", bare / ours, at_least=50, detail=detail)
        if n_models == 3:
            many = np.tile(evidence, (10, 1))
            ratio = seconds(lambda x=many: bg.group_bms(x)) / ours
            report("3 models: 640 channels / 64", ratio, at_most=13)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="by default, all that can run")
    arguments = recordings.parse_args(parser)
    parts = {"recovery": recovery, "n170": n170, "speed": speed}
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    if not arguments.parts and not recordings.can_run("n170", recordings.require, "n170_epochs"):
        del parts["n170"]
    mne.set_log_level("error")
    with threadpool_limits(1):
        for name in arguments.parts or parts:
            parts[name]()
    finish()
