"""What reading the data costs: time beside MNE's own averaging, growth, and a map's memory."""

import mne
import numpy as np
from timing import finish, peak_megabytes, report, seconds, sized

import mne_bgamm as bg
from mne_bgamm.prepare import prepare_sample
from mne_bgamm.studies.simulation import simulate_trials

PAIR = ("effect", "control")
mne.set_log_level("error")


def from_array(n_subjects):
    X, times = simulate_trials(n_subjects=n_subjects, rng=0)
    return seconds(lambda: prepare_sample(bg.from_array(X, times), contrast=(1, 0)), 7)


def from_table(n_subjects):
    frame = bg.from_array(*simulate_trials(n_subjects=n_subjects, n_trials=10)).to_data_frame()
    return seconds(lambda: bg.from_data_frame(frame, value="value"))


group = bg.simulate_epochs(rng=0)
ours = seconds(lambda: prepare_sample(group, contrast=PAIR), 7)
theirs = seconds(lambda: [epochs[name].average() for epochs in group for name in PAIR])
detail = f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms"
report("Epochs to a contrast / MNE's averaging", ours / theirs, at_most=1, detail=detail)

for name, cost in {"arrays": from_array, "tables": from_table}.items():
    usual, large = cost(sized(20, 2)), cost(sized(200, 3))
    detail = f"{1e3 * usual:.1f} ms for 20 participants"
    report(f"Ten times the participants, {name}", large / usual, detail=detail)

info = mne.create_info(306, 500.0, "mag")
events = np.column_stack([np.arange(100), np.zeros(100, int), np.tile([1, 2], 50)])
noise = np.random.default_rng(0).standard_normal((100, 306, sized(500, 10)))
group = [
    mne.EpochsArray(noise, info, events, event_id=dict(zip(PAIR, (1, 2), strict=True)))
] * sized(40, 2)
peak = peak_megabytes(lambda: prepare_sample(group, contrast=PAIR, as_map=True, adjacency=False))
report("MB to read 40 x 100 trials x 306 x 500 as a map", peak, at_most=1000)
finish()
