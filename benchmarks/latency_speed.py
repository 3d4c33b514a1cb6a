"""Speed of a latency, beside an onset on the same data.

python benchmarks/latency_speed.py
"""

from functools import partial

import mne
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import simulate_trials


def study(entry, **design):
    """Return a call on participants' averages from the paper's design."""
    trials, times = simulate_trials(rng=0, **sized(design, {"sfreq": 100.0}))
    data = bg.from_array((trials[:, 1] - trials[:, 0]).mean(axis=1), times)
    return partial(entry, data, backend="laplace", rng=0)


def main():
    mne.set_log_level("error")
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

    few, many = (study(bg.estimate_latency, n_subjects=n, n_trials=5) for n in (200, 2000))
    report("2,000 participants: time / that of 200", seconds(many) / seconds(few), at_most=12)
    report("2,000 participants: memory (MB)", peak_megabytes(many), at_most=500)

    usual = study(bg.estimate_latency)
    report("pymc: seconds", seconds(partial(usual, backend="pymc"), 2))
    shift = partial(bg.latency_difference, usual(), usual(), measure="shift", paired=False)
    report("shift: seconds", seconds(shift))
    finish()


if __name__ == "__main__":
    main()
