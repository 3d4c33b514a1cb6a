"""Speed of a latency, beside an onset; and of a model of latencies, beside MNE's cluster test.

python benchmarks/latency_speed.py
"""

from functools import partial

import arviz as az
import mne
import numpy as np
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import simulate_trials


def study(entry, **design):
    """Return a call on participants' averages from the paper's design."""
    trials, times = simulate_trials(rng=0, **sized(design, {"sfreq": 100.0}))
    data = bg.from_array((trials[:, 1] - trials[:, 0]).mean(axis=1), times)
    return partial(entry, data, backend="laplace", rng=0)


def two_conditions(n_subjects):
    """Return a model's call on two groups in two conditions, and one condition's curves."""
    trials, times = simulate_trials(rng=0, n_subjects=n_subjects, n_trials=20, effect_size=2)
    curves = np.stack([half.mean(axis=1) for half in np.split(trials[:, 1], 2, axis=1)], axis=1)
    groups = ["patient", "control"] * (n_subjects // 2)
    data = bg.from_array(curves, times, conditions=["a", "b"], groups=groups)
    options = {"window": (0.1, 0.4), "sign": 1, "backend": "laplace", "rng": 0}
    return partial(bg.model_latency, data, "group * condition", **options), curves[:, 0]


def models():
    model, waves = two_conditions(40)
    peer = seconds(partial(mne.stats.permutation_cluster_1samp_test, waves, n_permutations=1024))
    for backend, target in {"laplace": 2, "pymc": 30}.items():
        ours = seconds(partial(model, backend=backend))
        detail = f"{ours:.2f} against {peer:.2f} s"
        report(
            f"model, {backend}: time / cluster test's", ours / peer, at_most=target, detail=detail
        )
    sizes = az.ess(model(backend="pymc").idata)
    report(
        "model: least bulk ESS", min(float(sizes[n].min()) for n in sizes.data_vars), at_least=400
    )
    few, many = (two_conditions(n)[0] for n in sized((100, 1000), (10, 12)))
    report("model, 1,000 people: time / that of 100", seconds(many, 1) / seconds(few), at_most=12)
    report("model, 1,000 people: memory (MB)", peak_megabytes(many), at_most=1000)


def main():
    mne.set_log_level("error")
    models()
    for name, design in {
        "20 participants, 251 samples": {},
        "200 participants": {"n_subjects": 200},
        "2,501 samples": {"sfreq": 5000.0},
    }.items():
        ours, onset = (
            seconds(study(f, **design), 7) for f in (bg.estimate_latency, bg.estimate_onset)
        )
        detail = f"{1e3 * ours:.0f} against {1e3 * onset:.0f} ms"
        report(f"{name}: time / an onset's", ours / onset, at_most=1, detail=detail)

    few, many = (
        study(bg.estimate_latency, n_subjects=n, n_trials=5) for n in sized((200, 2000), (20, 30))
    )
    report("2,000 participants: time / that of 200", seconds(many) / seconds(few), at_most=12)
    report("2,000 participants: memory (MB)", peak_megabytes(many), at_most=500)

    usual = study(bg.estimate_latency)
    report("pymc: seconds", seconds(partial(usual, backend="pymc"), 2))
    shift = partial(bg.latency_difference, usual(), usual(), measure="shift", paired=False)
    report("shift: seconds", seconds(shift))
    finish()


if __name__ == "__main__":
    main()
