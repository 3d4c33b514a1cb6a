"""What a formula costs beside one contrast, and the false positives of one patient's test.

python benchmarks/formulas.py [speed] [patient] [-n 400] [--recordings FOLDER]
"""

import argparse
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
from recordings import n170, parse_args
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg

FAST = {"backend": "laplace", "rng": 0}


def study(n_subjects=20, n_trials=240):
    """Return Epochs of a 2 x 2 x 2 design, in which all seven terms have an effect."""
    rng, times = np.random.default_rng(0), np.arange(-50, 200) / 250
    cells = np.array(np.unravel_index(np.arange(n_trials) % 8, (2, 2, 2))).T.astype(bool)
    bump = np.sin(np.pi * np.clip((times - 0.15) / 0.25, 0, 1))
    info, table = mne.create_info(32, 250, "eeg"), pd.DataFrame(cells, columns=list("abc"))
    for _ in range(n_subjects):
        trials = rng.standard_normal((n_trials, 32, len(times)))
        trials += 2 * np.outer(cells.all(axis=1), bump)[:, None]
        yield mne.EpochsArray(1e-6 * trials, info, tmin=times[0], metadata=table)


def speed(_):
    group, options = list(study(*sized((20, 240), (8, 16)))), {"picks": ["0", "1"], **FAST}

    def seven(**more):
        return bg.estimate_effects(group, "a * b * c", **options | more)

    def one():
        return bg.estimate_onset(group, contrast=("a == True", "a == False"), **options)

    reads, get_data = [], mne.BaseEpochs.get_data
    for work in (seven, one):
        with patch.object(mne.BaseEpochs, "get_data", autospec=True, side_effect=get_data) as spy:
            work()
        reads.append(spy.call_count)
    report("Reads of each participant, for seven terms", reads[0] / len(group), at_most=1)
    ours, theirs = seconds(seven), seconds(one)
    detail = f"{ours:.2f} s against {theirs:.2f} s"
    report("Seven terms / one estimate_onset", ours / theirs, at_most=7, detail=detail)
    held = peak_megabytes(lambda: seven(picks="eeg", combine="gfp"))
    report("Memory for a GFP / one participant's trials", 1e6 * held / group[0].get_data().nbytes)


def patient(n_studies):
    """Call one of the N170 participants a patient, at a random channel."""
    curves, _, times = n170()
    for n_controls in (5, 10, 20, 35):
        groups, found = ["patient"] + ["control"] * n_controls, []
        for seed in range(n_studies):
            rng = np.random.default_rng(seed)
            people = curves[rng.permutation(len(curves))[: len(groups)], rng.integers(30)]
            data = bg.from_array(people, times, groups=groups)
            result = bg.estimate_onset(data, contrast=("patient", "control"), **FAST)
            found.append(result.mask.any())
        report(f"False positives with {n_controls} controls (%)", 100 * np.mean(found))


if __name__ == "__main__":
    parts = {"speed": speed, "patient": patient}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("-n", type=int, default=400, help="studies for each row")
    args = parse_args(parser)
    mne.set_log_level("error")
    for part in args.parts:
        parts[part](args.n)
    finish()
