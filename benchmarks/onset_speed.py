"""Speed and memory of the default method on one time course.

python benchmarks/onset_speed.py
"""

from functools import partial

import mne
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import simulate_trials


def study(**design):
    """Return the paper's design, as data for us and as participants' differences for MNE."""
    trials, times = simulate_trials(rng=0, **sized(design, {"sfreq": 100.0}))
    data = bg.from_array(trials, times, conditions=["control", "effect"])
    fit = partial(bg.estimate_onset, data, contrast=("effect", "control"), rng=0)
    return fit, (trials[:, 1] - trials[:, 0]).mean(axis=1)


def main():
    mne.set_log_level("error")
    fit, differences = study()
    test = partial(mne.stats.permutation_cluster_1samp_test, n_permutations=1024, rng=0)
    peer = seconds(partial(test, differences), 7)
    usual = seconds(partial(fit, backend="laplace"), 7)
    detail = f"{1e3 * usual:.0f} against {1e3 * peer:.0f} ms"
    report("laplace: time / MNE's cluster test", usual / peer, at_most=1, detail=detail)

    sampled = seconds(fit, 4)
    report("pymc: time / MNE's cluster test", sampled / peer, at_most=5, detail=f"{sampled:.2f} s")

    for name, design in {
        "200 participants": {"n_subjects": 200},
        "2,500 samples at 5 kHz": {"sfreq": 5000.0},
        "2,500 samples over 5 s": {"tmax": 5.0},
    }.items():
        larger = partial(study(**design)[0], backend="laplace")
        report(f"{name}: time / the usual", seconds(larger) / usual, at_most=10)
        report(f"{name}: memory (MB)", peak_megabytes(larger), at_most=2000)
    finish()


if __name__ == "__main__":
    main()
